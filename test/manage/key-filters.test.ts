import { runCli } from '../support/cli/run';
import { shiftableClock } from '../support/clock';
import { all, newTable } from '../support/table';

test("expiresWithin finds the working keys that end soon, a rotated key's grace included", async () => {
  const advance = shiftableClock();
  const { store, endpoint, tableName } = await newTable();
  const create = (expires) => store.create({ owner: 'acme', expires });
  const [soon, rotated, disabled, revoked] = await Promise.all(
    ['3d', undefined, '3d', '3d', '90d', undefined, '1h'].map(create),
  );
  await Promise.all([store.rotate(rotated.id, { grace: '7d' }), store.disable(disabled.id), store.revoke(revoked.id)]);
  advance(7200);
  const idsWithin = async (expiresWithin) => (await all(store.list({ expiresWithin }))).map(({ id }) => id).sort();
  expect([await idsWithin('4d'), await idsWithin('14d')]).toEqual([[soon.id], [soon.id, rotated.id].sort()]);
  const { out } = await runCli([
    'keys',
    'list',
    '--expires-within',
    '4d',
    '--table',
    tableName,
    '--endpoint-url',
    endpoint,
    '--json',
  ]);
  expect(JSON.parse(out).map(({ id }) => id)).toEqual([soon.id]);
});

test('hint finds a key by its last four characters, on a page too', async () => {
  const { store } = await newTable();
  const [made] = await Promise.all(['acme', 'birch'].map((owner) => store.create({ owner })));
  const hint = made.key.slice(-4);
  expect((await store.page({ hint })).items.map(({ id }) => id)).toEqual([made.id]);
  expect(await all(store.list({ hint, owner: 'birch' }))).toEqual([]);
});

test.each([
  [{ expiresWithin: '14' }, 'expiresWithin must be a duration'],
  [{ expiresWithin: '' }, 'expiresWithin must be a duration'],
  [{ expiresWithin: '14d', status: 'revoked' }, 'only working keys'],
  [{ hint: 'H5S' }, 'last four'],
  [{ hint: 'kg_a_whole_key' }, /^(?!.*kg_a).*last four/],
])('%j is refused', async (filter, message) => {
  await expect(all((await newTable()).store.list(filter))).rejects.toThrow(message);
});
