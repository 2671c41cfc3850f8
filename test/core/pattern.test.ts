import { parsePattern } from '../../lib/config/parse-pattern';
import { extractVariables, patternMatches } from '../../lib/core/path/pattern';
import { readPath } from '../../lib/core/path/request-path';

const matches = (pattern, path) => patternMatches(parsePattern(pattern), readPath(path).segments);

test.each([
  ['/', ['/', '//'], ['/a']],
  ['/orders', ['/orders', '/orders/', '//orders', '/%6Frders'], ['/Orders', '/order', '/orders/1', '/%256Frders']],
  ['/orders/*', ['/orders/1'], ['/orders', '/orders/1/lines']],
  ['/orders/**', ['/orders', '/orders/1/lines'], ['/ordersx', '/']],
  ['/**/edit', ['/edit', '/a/b/edit'], ['/edit/a', '/a/credit']],
  ['/v?/{id}', ['/v1/7', '/v%F0%9F%94%91/7'], ['/v/7', '/v10/7', '/v1']],
  ['/files/{name}.{type}', ['/files/a.b', '/files/a.b.c'], ['/files/ab']],
  ['/ab*ba', ['/abba', '/abxba'], ['/aba']],
  ['/cafe\u0301', ['/caf%C3%A9'], ['/cafe']],
  ['/a+(b)', ['/a+(b)'], ['/aab']],
])('%s matches just its own paths', (pattern, yes, no) => {
  expect([...yes, ...no].filter((path) => matches(pattern, path))).toEqual(yes);
});

test.each([
  ['/t/{tenant}/**', '/t/a%20b/x', { tenant: 'a b' }],
  ['/{first}_{second}', '/x_y_z', { first: 'x_y', second: 'z' }],
  ['/{*folder}/{file}', '/a/b/c', { folder: 'a/b', file: 'c' }],
  ['/files/{*rest}', '/files', { rest: '' }],
])('%s reads its variables from %s', (pattern, path, expected) => {
  const { segments } = readPath(path);
  expect(Object.fromEntries(extractVariables(parsePattern(pattern), segments, segments))).toEqual(expected);
});

test.each([
  ['orders', /must start with/],
  ['/a/**/b', /first or last/],
  ['/**/a/**', /first or last/],
  ['/a{*rest}', /whole segment/],
  ['/{id', /unpaired brace/],
  ['/{}', /bad variable name/],
  ['/{a}/{a}', /twice/],
  ['/{id:\\d+}', /regular expression/],
  ['/{proxy+}', /write \*\*/],
  ['/a%20b', /decoded path/],
  ['/a/../b', /can never match/],
  ['/admin ', /white space/],
])('%s is refused with a remedy', (pattern, message) => {
  expect(() => parsePattern(pattern)).toThrow(message);
});

test('a pattern that would stall a regular expression is answered', () => {
  expect(matches(`/${'*a'.repeat(40)}*b*`, `/${'a'.repeat(8000)}`)).toBe(false);
});

test.each([
  '/a/..',
  '/./a',
  '/%2e%2E/a',
  '/a%2Fb',
  '/a\\b',
  '/a%5Cb',
  '/a;b',
  '/a%3Bb',
  '/a%00',
  '/%zz',
  '/%C0%AE',
  '/a#b',
])('%s can be read two ways', (path) => {
  expect(readPath(path).ambiguous).toBe(true);
});

test.each(['/.well-known/x', '/a..b', '/...', '/a%20b', '/10:30', '/100%25'])('%s has one reading', (path) => {
  expect(readPath(path).ambiguous).toBe(false);
});
