import { BoundedMap } from '../../lib/base/bounded-map';
import { LookupCache } from '../../lib/base/lookup-cache';

test('a bounded map keeps what is in use and drops the rest', () => {
  const map = new BoundedMap(10);
  map.set('busy', 1);
  for (let i = 0; i < 1000; i++) map.set(`other-${i}`, map.get('busy'));
  const kept = Array.from({ length: 1000 }, (_, i) => map.get(`other-${i}`)).filter(Boolean);
  expect(map.get('other-999')).toBe(1);
  expect(kept.length).toBeLessThanOrEqual(20);
});

test('a flood of unknown ids leaves a known one cached', async () => {
  const cache = new LookupCache(60_000);
  await cache.load('real', async () => 'value');
  for (let i = 0; i < 50_000; i++) await cache.load(`junk-${i}`, async () => undefined);
  expect(cache.fresh('real', Date.now()).value).toBe('value');
  expect(cache.fresh('junk-0', Date.now())).toBeUndefined();
});

test('a failure is shared by those who wait for it, and then forgotten', async () => {
  const cache = new LookupCache(60_000);
  const load = jest.fn().mockRejectedValueOnce(new Error('down')).mockResolvedValue('up');
  const outcomes = await Promise.allSettled([cache.get('a', Date.now(), load), cache.get('a', Date.now(), load)]);
  expect(outcomes.map(({ status }) => status)).toEqual(['rejected', 'rejected']);
  expect(await cache.get('a', Date.now(), load)).toBe('up');
  expect(load).toHaveBeenCalledTimes(2);
});

test('a value that has gone replaces the one that was known', async () => {
  const cache = new LookupCache(60_000);
  await cache.load('a', async () => 'value');
  await cache.load('a', async () => undefined);
  expect(cache.lastKnown('a')).toBeUndefined();
});
