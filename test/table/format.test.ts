import { crc32 } from 'node:zlib';
import { isoTime } from '../../lib/base/iso-time';
import { parseDuration, parseExpiry } from '../../lib/base/time';
import { classifyKey, generateKey } from '../../lib/table/key-format';

const BASE62 = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';

test('a key is a prefix, 41 random characters and the CRC32 of both', () => {
  const key = generateKey('acme_live');
  expect(key).toMatch(/^acme_live_[0-9A-Za-z]{47}$/);
  expect([...key.slice(-6)].reduce((sum, digit) => sum * 62 + BASE62.indexOf(digit), 0)).toBe(crc32(key.slice(0, -6)));
  expect(generateKey('acme_live')).not.toBe(key);
});

test('any one wrong character makes a key mistyped', () => {
  const key = generateKey('kg');
  const typos = Array.from(
    key.slice(3),
    (character, i) => key.slice(0, i + 3) + (character === 'a' ? 'b' : 'a') + key.slice(i + 4),
  );
  expect([classifyKey(key), ...new Set(typos.map(classifyKey))]).toEqual(['issued', 'mistyped']);
});

test.each([24, 32, 36, 40, 48, 64])("another system's prefix_ and %d characters is not taken for a typo", (length) => {
  expect(classifyKey(`other_live_${'a'.repeat(length)}`)).toBe('foreign');
});

test.each([
  ['2099-01-31', '2099-01-31T00:00:00.000Z'],
  ['2099-01-31T10:30', '2099-01-31T10:30:00.000Z'],
  ['2099-01-31T10:30:00.5+02:00', '2099-01-31T08:30:00.500Z'],
])('the expiry %s is %s', (text, expected) => {
  expect(parseExpiry(text)).toBe(expected);
});

test.each(['2099-02-30', '01/02/2099', '90', '90 days', '-1d', '99999y', '2001-01-01', '0s', new Date(Number.NaN)])(
  'the expiry %s is refused',
  (value) => {
    expect(() => parseExpiry(value)).toThrow(/^expires /);
  },
);

test.each([0, Date.UTC(2031, 0, 2, 3, 4, 5, 6), Date.UTC(2031, 11, 31, 23, 59, 59, 999)])(
  'the time %d is written as Date writes it',
  (time) => {
    expect(isoTime(time)).toBe(new Date(time).toISOString());
  },
);

test('durations have units', () => {
  expect(['30s', '15m', '24h', '2w', '0'].map((text) => parseDuration(text, 'grace') / 1000)).toEqual([
    30, 900, 86_400, 1_209_600, 0,
  ]);
});
