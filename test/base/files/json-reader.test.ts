import fc from 'fast-check';
import { JsonReader } from '../../../lib/base/files/json-reader';
import { TextFile } from '../../../lib/base/files/text-file';
import { runs } from '../../properties/arbitraries';

function readItems(text) {
  const reader = new JsonReader(new TextFile(Buffer.from(text), 'keys.json'));
  return Array.from(reader.items(), () => reader.readValue());
}

test('a list reads as JSON.parse reads it, wherever a chunk of the file ends', () => {
  const leaf = fc.oneof(fc.string({ unit: 'grapheme' }), fc.string(), fc.integer(), fc.boolean(), fc.constant(null));
  const value = fc.oneof(leaf, fc.array(leaf), fc.dictionary(fc.string(), fc.oneof(leaf, fc.array(leaf))));
  fc.assert(
    fc.property(fc.array(value), fc.nat(120), fc.nat(2), (values, before, indent) => {
      const text = ' '.repeat(65_536 - before) + JSON.stringify(values, null, indent);
      expect(readItems(text)).toEqual(JSON.parse(text));
    }),
    runs(300),
  );
});

test('a number that would be rounded keeps its digits', () => {
  expect(readItems('[{"a":9007199254740993,"b":"x 9007199254740993","c":1.5},9007199254740995]')).toEqual([
    { a: '9007199254740993', b: 'x 9007199254740993', c: 1.5 },
    '9007199254740995',
  ]);
});

test.each([
  ['[\n{"a":1,\n"a":2}]', 'line 3 repeats a field'],
  ['[{"a":1},\n  {"a":hidden}]', 'line 2 is not valid JSON at column 8'],
  ['[{"a":1},]', 'line 1 is not valid JSON at column 10'],
  ['[{"a":1}\n{"a":2}]', 'line 2 is not valid JSON at column 1'],
  ['[{"a":"hidden}\n]', 'line 1 is not valid JSON'],
  ['[{"a":1},\n{"a":"hidden', 'line 2 is not valid JSON'],
  ['[{"a":1}', 'line 1 ends the file in the middle'],
  ['['.repeat(100), 'nested over 64 deep'],
  [`["${'hidden'.repeat(200_000)}"]`, 'over a million characters'],
])('a fault is named by its place, and not quoted (%#)', (text, message) => {
  expect(() => readItems(text)).toThrow(message);
  expect(() => readItems(text)).not.toThrow('hidden');
});
