import { createHash } from 'node:crypto';
import { truncateSync } from 'node:fs';
import iconv from 'iconv-lite';
import { generateKey } from '../../lib/table/key-format';
import { tempFile } from '../support/clean-up';
import { gate, key } from '../support/gate';
import { all, newTable } from '../support/table';

const [A, B] = ['importedKey0000000000001', 'importedKey0000000000002'];
const digest = (text, encoding) => createHash('sha256').update(text).digest(encoding);

async function importing(content, options = {}) {
  const table = await newTable();
  const warnings = [];
  const result = await table.store.import(Buffer.from(content), {
    onWarning: (text) => warnings.push(text),
    ...options,
  });
  return { ...table, result, warnings, shown: (value) => table.store.show(value) };
}

const CLEAN = `owner,name,key,authorities,expires,enabled,plan\nacme,Zoë’s €5 key,${A},read write,2099-12-31,true,paid\nglobex,,${B},,,false,\n`;

test.each([
  ['as it is', CLEAN],
  ['with a byte-order mark', `\ufeff${CLEAN}`],
  ['in UTF-16', iconv.encode(CLEAN, 'utf-16le', { addBOM: true })],
  ['in big-endian UTF-16 with no mark', iconv.encode(CLEAN, 'utf-16be')],
  ['in Windows-1252', iconv.encode(CLEAN, 'windows-1252')],
  ['with CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['with CR', CLEAN.replaceAll('\n', '\r')],
  ['with semicolons and a hint', `sep=;\n${CLEAN.replaceAll(',', ';')}`],
  ['with tabs', CLEAN.replaceAll(',', '\t')],
  ['with spaces around cells', CLEAN.replaceAll(',', ' , ')],
  ['with every cell quoted', CLEAN.replace(/[^,\n]+/g, '"$&"')],
  ['with other headings', CLEAN.replace('owner,name,key', ' OWNER,Name ,API Key').replace('expires', 'Expires At')],
  ['with blank rows', CLEAN.replaceAll('\n', '\n\n,,,,,,\n')],
  ['with a title', `API key\n"Exported, by hand\n\n${CLEAN}`],
  ['with its header twice', CLEAN + CLEAN.split('\n')[0]],
  ['with other words', CLEAN.replace('true', 'YES').replace('false', '0').replace('2099-12-31', '31.12.2099')],
])('a CSV %s gives the same keys', async (_, content) => {
  const { result, shown, warnings } = await importing(content);
  expect([result, warnings]).toEqual([{ imported: 2, unchanged: 0 }, []]);
  expect(await shown(A)).toMatchObject({
    owner: 'acme',
    name: 'Zoë’s €5 key',
    authorities: ['read', 'write'],
    expiresAt: '2099-12-31T00:00:00.000Z',
    status: 'active',
    plan: 'paid',
  });
  expect(await shown(B)).toMatchObject({
    owner: 'globex',
    name: undefined,
    authorities: [],
    expiresAt: undefined,
    status: 'disabled',
  });
});

test.each([
  ['2099/3/4', '2099-03-04T00:00'],
  ['12/31/2099 5:30 PM', '2099-12-31T17:30'],
  ['4-Mar-2099', '2099-03-04T00:00'],
  ['March 4, 2099', '2099-03-04T00:00'],
  ['2099-03-04 10:00:00+01:00', '2099-03-04T09:00'],
  ['4076265600', '2099-03-04T00:00'],
])('the date %s has one reading', async (text, expected) => {
  expect((await (await importing(`key,expires\n${A},"${text}"`)).shown(A)).expiresAt).toContain(expected);
});

test("API Gateway's CSV imports, single quotes and all, and the key works", async () => {
  const table = await importing(`Name,UsagePlanIds,Key,Description,Team\nalpha,'p1,p2',${A},first,blue`, {
    authorities: ['legacy'],
  });
  expect(await table.shown(A)).toMatchObject({
    owner: 'alpha',
    description: 'first',
    metadata: { usagePlanIds: 'p1,p2' },
  });
  expect(table.warnings).toEqual(['Ignored the unknown column "Team".']);
  expect((await gate({}, { table }).send('GET /', key(A))).identity).toMatchObject({
    principal: 'alpha',
    authorities: ['legacy'],
  });
});

test.each(['items', 'item'])("the AWS CLI's JSON imports from %s", async (list) => {
  const items = [
    {
      id: 'a1',
      value: A,
      name: 'alpha',
      enabled: true,
      createdDate: '2024-05-06T07:00:00+02:00',
      tags: { team: 'blue' },
      customerId: 'c1',
    },
    { id: 'b2', value: B, name: 'beta', enabled: false, createdDate: 1_700_000_000 },
  ];
  const { shown } = await importing(JSON.stringify({ [list]: items }, null, 2));
  expect(await shown(A)).toMatchObject({
    owner: 'alpha',
    createdAt: '2024-05-06T05:00:00.000Z',
    metadata: { team: 'blue', customerId: 'c1' },
  });
  expect(await shown(B)).toMatchObject({ status: 'disabled', createdAt: '2023-11-14T22:13:20.000Z' });
});

test.each(['hex', 'base64', 'base64url'])('a hash in %s stands for its key', async (encoding) => {
  const table = await importing(`sha256\n${digest('short', encoding)}`);
  const { identity } = await gate({}, { table }).send('GET /', key('short'));
  expect(identity.principal).toBe(identity.keyId);
  expect(table.warnings).toEqual([expect.stringContaining('no owner or name')]);
});

test.each([
  [`name,key\na,${A}\nb,`, /line 3: the key is empty/],
  [`Title\n\nname,key\n"two\r\nlines",${A}\n\nb,short`, /line 4: owner must be one line.*\n.*line 7: .*--allow-weak/],
  [`key,expires\n${A},03/04/2027`, /line 2: expires "03\/04\/2027" is ambiguous/],
  [`key,expires\n${A},46450`, /line 2: expires is not a date/],
  [`key,expires\n${A},${B}`, /line 2: expires is not a date/],
  [`key,enabled\n${A},${B}`, /line 2: enabled must be true or false/],
  ['key\n1.2E+23', /line 2: a spreadsheet/],
  ['key\n123456789012345000000000', /line 2: a spreadsheet/],
  [`key\n${generateKey('kg').slice(0, -6)}000000`, /line 2: .*wrong checksum/],
  [`name,key\nAcme, Inc,${A}`, /line 2: the row has more cells/],
  [`name,key\na,${A}\n"b,${B}\n`, /line 3: a double quote/],
  [`name,key\na,${A}\nb,${A}`, /line 3: the key also stands at line 2/],
  [`name,key\nkey ${A},${A}`, /line 2: the key also stands in another field/],
  [`key,sha256\n${A},${digest(B, 'hex')}`, /line 2: sha256 is not the digest/],
  [`sha256\n${A}`, /line 2: sha256 must be/],
  [`key,Key\n${A},${B}`, /line 1: the header has two "key" columns/],
  [`alpha,${A}`, /no header with a "key" or "sha256" column/],
  ['name,key\n', /holds no keys/],
  [iconv.encode(`name,key\nКлюч,${A}`, 'windows-1251'), /another code page.*line 2/],
  [iconv.encode(`name,key\nテスト,${A}`, 'shift_jis'), /another code page.*line 2/],
  [Buffer.concat([Buffer.from(`name,key\nZoë,${A}\n`), iconv.encode(`Zoë,${B}`, 'windows-1252')]), /mixes encodings/],
  ['PK\u0003\u0004', /is a spreadsheet/],
  [`key\n${'x'.repeat(1_100_000)}`, /line 2 is over a million characters/],
  ['{"items":[{"id":"a1","name":"alpha"}]}', /item 1: it has no "value".*--include-values/],
  [`{"items":[{"value":"${A}"}],"NextToken":"more"}`, /partial/],
  [`{"items":[\n{"value":${A}}]}`, /line 2 is not valid JSON/],
  ['{"format":2}', /line 1: .*upgrade cdk-keygate/],
])('a bad file imports nothing, names its line and prints no key (%#)', async (content, message) => {
  const { store, items } = await newTable();
  const error = await store.import(Buffer.from(content)).catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'invalid_file', message: expect.stringMatching(message) });
  expect(error.stack).not.toContain('importedKey');
  expect(await items()).toEqual([]);
});

test('a file over 200 MB is refused', async () => {
  const path = tempFile('huge.csv', 'key\n');
  truncateSync(path, 200_000_001);
  await expect((await newTable()).store.import(path)).rejects.toThrow(/over 200 MB; split it/);
});

test('a dry run counts and writes nothing, and weak keys need allowWeak', async () => {
  const { result, items } = await importing('key\nshort\nshort\nbrief', { dryRun: true, allowWeak: true });
  expect([result, await items()]).toMatchObject([{ imported: 2, unchanged: 1 }, []]);
});

test('a later import replaces an earlier one, but not what someone changed by hand', async () => {
  const { store, shown } = await importing(`name,key,authorities\nalpha,${A},read\nbeta,${B},read`);
  await store.disable(B);
  const onWarning = jest.fn();
  const later = Buffer.from(`name,key,enabled\ngamma,${A},true\nbeta,${B},true`);
  expect(await store.import(later, { onWarning })).toEqual({ imported: 1, unchanged: 1 });
  expect([await shown(A), await shown(B)]).toMatchObject([
    { name: 'gamma', authorities: ['read'] },
    { status: 'disabled' },
  ]);
  expect(onWarning).toHaveBeenCalledWith(expect.stringContaining((await shown(B)).id));
  expect(await store.import(later)).toEqual({ imported: 0, unchanged: 2 });
});

describe('an export', () => {
  const exported = async (store) => Buffer.from((await all(store.export())).join(''));

  test('restores the same records in an empty table', async () => {
    const table = await importing(CLEAN);
    const made = await table.store.create({
      owner: 'acme',
      name: 'a\u2028\nb',
      metadata: { a: '1', b: '' },
      allowedIps: ['::/0', '0.0.0.0/0'],
    });
    await gate({}, { table }).send('GET /', key(made.key));
    await table.store.revoke((await table.store.rotate(made.id)).id);
    const restored = await importing(await exported(table.store));
    expect(restored.result).toEqual({ imported: 4, unchanged: 0 });
    expect(await restored.items()).toEqual(await table.items());
    expect((await restored.shown(made.id)).lastUsedAt).toBeDefined();
  });

  test('undoes no later change, and brings an older table up to date', async () => {
    const { store, shown } = await importing(CLEAN);
    const early = await exported(store);
    const copy = await importing(early);
    await store.revoke(A);
    await store.enable(B);
    expect(await store.import(early)).toEqual({ imported: 0, unchanged: 2 });
    expect([(await shown(A)).status, (await shown(B)).status]).toEqual(['revoked', 'active']);
    expect(await copy.store.import(await exported(store))).toEqual({ imported: 2, unchanged: 0 });
    expect(await copy.items()).toHaveLength(2);
    expect((await copy.shown(A)).status).toBe('revoked');
  });

  test('that was cut short is refused', async () => {
    const { store } = await importing(CLEAN);
    await expect(importing((await exported(store)).subarray(0, -20))).rejects.toThrow(/line 2: .*cut short/);
  });

  test('in format 1 opens whole', async () => {
    const { line, item } = require('../table/format-1.json');
    expect(await (await importing(line)).items()).toContainEqual(item);
  });
});
