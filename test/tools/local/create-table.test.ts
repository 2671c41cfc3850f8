import dynalite from 'dynalite';
import { createKeyTable } from '../../../lib/tools/local/create-table';
import { faultyProxy, start } from '../../support/servers';
import { clientFor } from '../../support/table';

test('a table that never becomes active is an error', async () => {
  const proxy = await faultyProxy(await start(dynalite({ createTableMs: 0 })));
  proxy.fault = ({ operation, relay, json }) =>
    operation === 'DescribeTable' ? json(200, { Table: { TableStatus: 'CREATING' } }) : relay();
  await expect(createKeyTable(clientFor(proxy.url), 'keys')).rejects.toMatchObject({
    code: 'unavailable',
    message: 'The table keys is still CREATING, and cannot be used',
  });
});
