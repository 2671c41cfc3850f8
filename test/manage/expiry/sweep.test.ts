import { KeyStore } from '../../../lib/manage';
import { scanTotals } from '../../../lib/manage/store/owners/overview';
import { Items } from '../../../lib/manage/store/table/items';
import { toItem } from '../../../lib/table/item';
import { buildProgressRecord, parseSweepPositions } from '../../../lib/table/notice-record';
import { shiftableClock } from '../../support/clock';
import { all, clientFor, newTable } from '../../support/table';
import pinned from '../../table/format-1-notices.json';

const DAY = 86_400;
const expiresWithin = ['14d', '1d'];

async function sweep(store, options = {}) {
  const notices = [];
  await store.sweepExpiring({ expiresWithin, ...options }, (notice) => notices.push(notice));
  return notices;
}

const createKeys = (store, length) =>
  Promise.all(Array.from({ length }, () => store.create({ owner: 'acme', expires: '3d' })));
const sortedIds = (keys) => keys.map(({ id, keyId = id }) => keyId).sort();

test('a key gets one notice for each time, also when a run is missed or repeated', async () => {
  const { store } = await newTable();
  const advance = shiftableClock();
  await store.create({ owner: 'acme', expires: '20d' });
  const got = [];
  for (const days of [0, 9, 0, 1, 9.5, 1.5]) {
    advance(days * DAY);
    got.push((await sweep(store)).map(({ within }) => within));
  }
  expect(got).toEqual([[], ['14d'], [], [], ['1d'], []]);
});

test('only working keys get a notice, for the nearest time that has passed', async () => {
  const { store } = await newTable();
  const [soon, revoked, disabled] = await Promise.all(
    ['12h', '3d', '3d', undefined].map((expires) => store.create({ owner: 'acme', name: 'CI', expires })),
  );
  await Promise.all([store.revoke(revoked.id), store.disable(disabled.id)]);
  const { hint, expiresAt } = await store.show(soon.id);
  const id = expect.stringMatching(/^notice_[0-9a-f]{24}$/);
  expect(await sweep(store)).toStrictEqual([
    { id, type: 'expiry', owner: 'acme', keyId: soon.id, name: 'CI', hint, expiresAt, within: '1d' },
  ]);
});

test('a changed expiry gets a new notice, and another spelling of a time does not', async () => {
  const { store } = await newTable();
  const [{ id }] = await createKeys(store, 1);
  const [first] = await sweep(store);
  expect(await sweep(store, { expiresWithin: ['2w'] })).toEqual([]);
  await store.update(id, { expires: '5d' });
  const [second] = await sweep(store);
  expect(second.id).not.toBe(first.id);
});

test.each(['', '#last'])('a rotated key has its successor, and its last use from usage#<id>%s', async (ending) => {
  const { store, put } = await newTable();
  const old = await store.create({ owner: 'acme' });
  const next = await store.rotate(old.id, { grace: '7d' });
  const lastUsedAt = new Date().toISOString();
  await put({ id: { S: `usage#${old.id}${ending}` }, lastUsedAt: { S: lastUsedAt } });
  expect(await sweep(store)).toMatchObject([{ keyId: old.id, successor: next.id, lastUsedAt }]);
});

test('a successor is always a key that works', async () => {
  const { store } = await newTable();
  const [twice, stranded] = await Promise.all([1, 2].map(() => store.create({ owner: 'acme' })));
  const rotate = (key, grace = '5d') => store.rotate(key.id, { grace });
  const newest = await rotate(await rotate(twice), '0s');
  await store.revoke((await rotate(stranded)).id);
  const successors = Object.fromEntries((await sweep(store)).map(({ keyId, successor }) => [keyId, successor]));
  expect(successors).toStrictEqual({ [twice.id]: newest.id, [stranded.id]: undefined });
});

test('a notice whose handler throws stops no other, and comes again under the same id', async () => {
  const { store } = await newTable();
  const [unlucky] = await createKeys(store, 5);
  let refused;
  const error = await store
    .sweepExpiring({ expiresWithin }, async (notice) => {
      if (notice.keyId !== unlucky.id) return;
      refused = notice;
      throw new Error('a password');
    })
    .catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'unavailable', cause: { message: 'a password' } });
  expect(error.message).toMatch(/delivered: 4\.\n.*not delivered/);
  expect(error.message).not.toContain('password');
  expect(await sweep(store)).toEqual([refused]);
});

test.each([{ sha256: { S: '' } }, { expiresAt: { S: 'soon' } }, { retiresAt: { N: '5' } }, { format: { N: '2' } }])(
  'a key with %j is reported, and stops no other',
  async (damage) => {
    const { store, items, put } = await newTable();
    const [bad, ...good] = await createKeys(store, 4);
    const [item] = await items(new RegExp(bad.id));
    await put({ ...item, ...damage });
    const notices = [];
    await expect(store.sweepExpiring({ expiresWithin }, (notice) => notices.push(notice))).rejects.toMatchObject({
      code: 'damaged_items',
      message: expect.stringContaining(bad.id),
    });
    expect(sortedIds(notices)).toEqual(sortedIds(good));
  },
);

test('when time runs out it says so, and later sweeps reach every other key once', async () => {
  const { store } = await newTable();
  const advance = shiftableClock();
  const keys = await createKeys(store, 40);
  const notices = [];
  const slowly = store.sweepExpiring({ expiresWithin, timeLimit: '1m' }, (notice) =>
    advance(notices.push(notice) * 20),
  );
  await expect(slowly).rejects.toThrow('Time ran out');
  expect(notices.length).toBeLessThan(40);
  expect(sortedIds([...notices, ...(await sweep(store))])).toEqual(sortedIds(keys));
});

test('sweeps that can each read one page go on from where the last one stopped', async () => {
  const { store, endpoint, tableName } = await newTable();
  const keys = await createKeys(store, 40);
  const client = clientFor(endpoint);
  const pagesRead = new Map();
  client.middlewareStack.add(
    (next) => async (call) => {
      const { Segment } = call.input;
      // Delivery records would take up the short pages, so they are not stored.
      if (/^notice#[0-9a-f]{24}/.test(call.input.Item?.id.S)) return { output: {} };
      if (Segment === undefined) return next(call);
      pagesRead.set(Segment, (pagesRead.get(Segment) ?? 0) + 1);
      if (pagesRead.get(Segment) > 1) throw new Error('unavailable');
      return next({ ...call, input: { ...call.input, Limit: 3 } });
    },
    { step: 'initialize' },
  );
  const notices = [];
  for (let run = 0; run < 40 && new Set(sortedIds(notices)).size < 40; run++) {
    pagesRead.clear();
    await new KeyStore({ tableName, client })
      .sweepExpiring({ expiresWithin }, (notice) => notices.push(notice))
      .catch((error) => expect(error.message).toContain('could not be read'));
  }
  expect([...new Set(sortedIds(notices))]).toEqual(sortedIds(keys));
});

test('a sweep that goes on from an earlier one tries each notice once', async () => {
  const { store, client, tableName, put } = await newTable();
  const keys = await createKeys(store, 60);
  const findFirstKey = async (_, segment) => {
    const scan = { attributes: ['id', 'expiresAt'], withAnyOf: ['expiresAt'], segment, segments: 16 };
    return (await new Items(client, tableName).scanSegment(scan)).items[0]?.id.S;
  };
  await put(toItem(buildProgressRecord(await Promise.all(Array.from({ length: 16 }, findFirstKey)), Date.now())));

  const tried = [];
  const failing = store.sweepExpiring({ expiresWithin }, (notice) => {
    tried.push(notice);
    throw new Error('down');
  });
  await expect(failing).rejects.toThrow('not delivered');
  expect(sortedIds(tried)).toEqual(sortedIds(keys));
});

test.each([
  [{ expiresWithin: '14d' }, 'a list of durations'],
  [{ expiresWithin: [] }, 'a list of durations'],
  [{ expiresWithin: ['14 days'] }, 'must be a duration'],
  [{ expiresWithin: ['0d'] }, 'longer than 0'],
  [{ expiresWithin, timeLimit: 'soon' }, 'timeLimit must be a duration'],
  [{ within: ['1d'] }, '"within" is no option'],
  [undefined, 'Give the times'],
])('the options %j are refused', async (options, message) => {
  const { store } = await newTable();
  await expect(store.sweepExpiring(options, () => {})).rejects.toThrow(message);
});

describe('the stored items', () => {
  test('a delivery is stored as the sample is, and the sample holds its notice back', async () => {
    const { store, items, put } = await newTable();
    shiftableClock('2031-01-01T00:00:00Z');
    const { id } = await store.create({ owner: 'acme' });
    const [item] = await items(new RegExp(id));
    await put({ ...item, id: { S: 'key_0123456789abcdef01234567' }, expiresAt: { S: '2031-01-10T00:00:00.000Z' } });
    expect(await sweep(store)).toHaveLength(1);
    expect(await items(/^notice#/)).toEqual([pinned.delivery]);
    expect(await sweep(store)).toEqual([]);
  });

  test('the sample of progress opens, and progress is stored as the sample is', () => {
    const positions = parseSweepPositions(pinned.progress, 16);
    expect(positions[3]).toBe('key_0123456789abcdef01234567');
    expect(toItem(buildProgressRecord(positions, Date.parse('2031-01-01')))).toEqual(pinned.progress);
  });

  test('lists, export, the overview and erasing pass over them', async () => {
    const { store, client, tableName, items, put } = await newTable();
    await createKeys(store, 1);
    // A scan's totals include the time at which it began.
    jest.spyOn(Date, 'now').mockReturnValue(Date.now());
    const readAll = () =>
      Promise.all([all(store.list()), all(store.export()), scanTotals(new Items(client, tableName))]);
    const before = await readAll();
    await Promise.all(Object.values(pinned).map(put));
    expect(await readAll()).toEqual(before);
    await sweep(store);
    await store.owners.erase('acme');
    expect(await items(/^notice#/)).toHaveLength(3);
    expect(JSON.stringify(await items(/^notice#/))).not.toContain('acme');
  });
});
