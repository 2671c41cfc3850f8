import { KeyStore } from '../../lib/manage';
import { clientFor, newTable } from '../support/table';

let table;
beforeAll(async () => {
  table = await newTable();
  const rows = Array.from({ length: 1200 }, (_, i) => `o${i % 40},a-key-from-elsewhere-${i},${i % 400 > 0}`);
  await table.store.import(Buffer.from(`owner,key,enabled\n${rows.join('\n')}`));
  for (let i = 0; i < 7; i++) await table.store.owners.suspend(`o${i}`);
});

async function pagesOf(read) {
  const pages = [await read()];
  while (pages.at(-1).cursor) pages.push(await read(pages.at(-1).cursor));
  return pages.map(({ items }) => items);
}

test.each([
  [{}, 100, 1200],
  [{ owner: 'o1' }, 7, 30],
  [{ status: 'disabled' }, 2, 3],
])('pages of %j, %i at a time, give each of %i keys once', async (filter, limit, count) => {
  const pages = await pagesOf((cursor) => table.store.page(filter, { limit, cursor }));
  const ids = pages.flat().map(({ id }) => id);
  expect([ids.length, new Set(ids).size, Math.max(...pages.map(({ length }) => length)) <= limit]).toEqual([
    count,
    count,
    true,
  ]);
});

test('owners come in pages too', async () => {
  expect(
    (await pagesOf((cursor) => table.store.owners.page({ limit: 3, cursor }))).map(({ length }) => length),
  ).toEqual([3, 3, 1]);
});

test('no page waits for a whole scan, even where nothing matches', async () => {
  const store = new KeyStore({ tableName: table.tableName, client: clientFor(table.proxy.url) });
  expect(await store.page({ status: 'revoked' })).toEqual({ items: [], cursor: expect.any(String) });
  expect(table.proxy.count('Scan')).toBeLessThanOrEqual(8);
});

test('a cursor serves its own listing alone', async () => {
  const { cursor } = await table.store.page({ owner: 'o1' }, { limit: 1 });
  for (const [filter, given] of [
    [{ owner: 'o2' }, cursor],
    [{}, cursor],
    [{ owner: 'o1' }, `A${cursor}`],
    [{}, ''],
  ]) {
    await expect(table.store.page(filter, { cursor: given })).rejects.toMatchObject({ code: 'invalid_input' });
  }
});
