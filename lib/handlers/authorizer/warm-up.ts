import { jsonLine } from '../../base/text';
import { connectToTableEarly } from '../../runtime/aws/connections';
import { toItem } from '../../table/item';
import { idOfHash } from '../../table/key-patterns';
import { type KeyRecord, keyRecordIn } from '../../table/key-record';
import { FORMAT } from '../../table/record';
import { contextOf, jsonBytes } from '../backend/context';

const AT = '2026-01-01T00:00:00.000Z';
const SAMPLE: KeyRecord = {
  format: FORMAT,
  id: idOfHash('0'.repeat(64)),
  sha256: '0'.repeat(64),
  owner: 'no one',
  authorities: ['none'],
  metadata: {},
  allowedIps: [],
  state: 'revoked',
  createdAt: AT,
  revision: 1,
  history: [{ at: AT, by: '', action: '' }],
};

/**
 * For Lambda's init phase. It starts the handshake with DynamoDB, and spends the wait on what the first reply will
 * need: code is compiled, and standard output opened, when first used.
 */
export function warmUp(): void {
  connectToTableEarly()?.then(() =>
    setImmediate(() => {
      const { owner, authorities, metadata } = keyRecordIn(toItem(SAMPLE), SAMPLE.id);
      jsonLine(jsonBytes(contextOf({ principal: owner, authenticator: '', authorities, metadata })));
      process.stdout.write('');
    }),
  );
}
