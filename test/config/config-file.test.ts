import iconv from 'iconv-lite';
import { readConfigFile } from '../../lib/config/config-file';
import { tempFile, tempFolder } from '../support/clean-up';

const config = { rules: [{ path: '/café/**' }] };
const text = JSON.stringify(config, null, 2).replaceAll('\n', '\r\n');

test.each(['utf-8', 'utf-16le', 'utf-16be', 'windows-1252'])('a config saved in %s reads the same', (encoding) => {
  expect(readConfigFile(tempFile('config.json', iconv.encode(text, encoding, { addBOM: true })))).toEqual(config);
});

test.each([
  ['{\n"mode": hunter2 }', /line 2 is not valid JSON at column 9 \(invalid symbol\); use straight/],
  ['{ "rules": [],\n}', /line 2 .*trailing commas/],
  ['{ "mode": "enforce",\n"mode": "report" }', /line 2 repeats a field/],
  ['['.repeat(100_000), /nested over 64 deep/],
  ['', /line 1 is not valid JSON/],
])('bad JSON is named by its line (%#)', (content, message) => {
  expect(() => readConfigFile(tempFile('config.json', content))).toThrow(message);
});

test('a missing file and a folder are told apart', () => {
  expect(() => readConfigFile('no-such-file.json')).toThrow(/does not exist/);
  expect(() => readConfigFile(tempFolder())).toThrow(/is a folder/);
});
