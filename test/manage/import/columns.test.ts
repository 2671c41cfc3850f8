import { createHash } from 'node:crypto';
import { KeyStore } from '../../../lib/manage';
import { importedKey, importInto, refusalOf } from '../../support/import';
import { newTable } from '../../support/table';

const [A, B, C, D] = [1, 2, 3, 4].map(importedKey);
const digest = (text, encoding = 'hex', algorithm = 'sha256') => createHash(algorithm).update(text).digest(encoding);

test('a dry run says how each column is read, and what the keys will be', async () => {
  const file = `token,user_id,owner,status,region,note\n${A},1,x,active,eu,\n${B},2,x,disabled,,\n${C},3,x,expired,,\n${D},4,x,revoked,,`;
  const columns = { token: 'key', userId: 'owner', region: 'meta' };
  const { result, items, run, show } = await importInto(file, { columns, dryRun: true });
  expect(result.statuses).toEqual({ active: 1, disabled: 1, expired: 1, revoked: 1 });
  expect(result.columns.map(({ title, field }) => `${title}=${field}`).join()).toBe(
    'token=key,user_id=owner,owner=ignore,status=status,region=meta,note=ignore',
  );
  expect(await items()).toEqual([]);
  expect(await run(file, { columns })).toEqual({ imported: 4, unchanged: 0 });
  expect(await show(1)).toMatchObject({ owner: '1', metadata: { region: 'eu' } });
});

test.each([
  [{ usr_id: 'owner' }, 'names "usr_id", which the file does not have'],
  [{ user_id: 'ownr' }, 'gives "user_id" no known field'],
  [{ [B]: 'key' }, 'names a title'],
])("the bad choice %j is answered with the file's titles and the fields", async (columns, problem) => {
  for (const file of [`key,user_id\n${A},1`, [{ key: A, user_id: 1 }]]) {
    const message = await refusalOf(file, { columns });
    expect(message).toContain(problem);
    expect(message).toMatch(/titles are "key", "user_id"\. The fields are key, sha256, owner, .* meta, ignore/);
  }
});

test.each([
  [`token_value,org_id,label\n${A},1,x`, '"token_value", "org_id", "label"'],
  [`clave;cliente\n${A};1`, '"clave", "cliente"'],
  [[{ clave: A, cliente: 1 }], '"clave", "cliente"'],
])('a bad choice is answered with titles that are not usual too (%#)', async (file, titles) => {
  expect(await refusalOf(file, { columns: { tokn: 'key' } })).toContain(`titles are ${titles}.`);
});

test.each([
  [`acme,${A}\nglobex,${B}`, { tokn: 'key' }, 'seems to have no titles'],
  [`acme,sunnyMeadowRiverStone\nglobex,${B}`, { tokn: 'key' }, 'seems to have no titles'],
  ['acme,correct-horse\nglobex,battery-staple', { tokn: 'key' }, 'seems to have no titles'],
  [`id,token_hash\n1,${A}`, {}, '--column TITLE=sha256. The file\'s titles are "id", "token_hash"'],
  ['acme,correct-horse\n', {}, 'seems to have no titles'],
  [{ [A]: { owner: 'acme' } }, {}, 'seems to have no titles'],
  [`key,user,team\n${A},1,2`, { user: 'owner', team: 'owner' }, 'two "owner" columns'],
  [`key,url\n${A},/?key=${A}`, { url: 'meta' }, 'also stands in another field'],
  [`sha256,plain\n${digest(A)},${A}`, { plain: 'meta' }, 'also stands in another field'],
  ['_format_version: "3.0"\n', { a: 'key' }, 'leave out --column'],
  [`key\n${A}`, ['key=key'], 'must map titles to fields'],
])('columns that cannot be read are refused (%#)', async (file, columns, message) => {
  expect(await refusalOf(file, { columns })).toContain(message);
});

test.each([
  ['["read","write"]', ['read', 'write']],
  ['{read,write}', ['read', 'write']],
  ['{"read all",write,NULL}', ['read all', 'write']],
  ["['read', 'write']", ['read', 'write']],
  ['[{"S":"read"}]', ['read']],
  ['---\n- read\n- :write\n', ['read', 'write']],
  ...['{}', '[]', 'NULL', '\\N', '--- []'].map((cell) => [cell, []]),
])('the list %j is read', async (cell, authorities) => {
  const { show } = await importInto(`key,owner,authorities\n${A},a,"${cell.replaceAll('"', '""')}"`);
  expect((await show(1)).authorities).toEqual(authorities);
});

test.each(['{"admin":false}', '[["read"]]', '["read"', 'a:1:{i:0;s:4:"read";}'])('%s is no list', async (cell) => {
  expect(await refusalOf(`key,authorities\n${A},"${cell.replaceAll('"', '""')}"`)).toContain('is not a list');
});

test.each([
  ['COPY', `key\towner\tauthorities\trevoked_at\n${A}\ta\t["read"]\t\\N\n${B}\tb\t[]\t2020-01-01 00:00:00+00\n\\.\n`],
  [
    'psql',
    ` key | owner | authorities | revoked \n-----+---+---+---\n ${A} | a | {read} | f\n ${B} | b | {} | t\n(2 rows)\n`,
  ],
  [
    'mysql',
    `+---+\n| key | owner | authorities | revoked |\n+---+\n| ${A} | a | ["read"] | 0 |\n| ${B} | b | NULL | 1 |\n+---+\n`,
  ],
])('what %s prints is read', async (_, file) => {
  const { show, warnings } = await importInto(file);
  expect([await show(1), await show(2), warnings]).toMatchObject([
    { owner: 'a', status: 'active', authorities: ['read'] },
    { owner: 'b', status: 'revoked', authorities: [] },
    [],
  ]);
});

describe('a cell that starts with a quote', () => {
  test.each([
    ['rows', `key\tname\trevoked\n${A}\t"big\tt\n${B}\t27"\tf\n`],
    ['rows of empty cells', `key\tname\trevoked\n${A}\t"\t\n${B}\t"\tf\n`],
    ['rows between pipes', `key|name|revoked\n${A}|"big|t\n${B}|27"|f\n`],
    ['cells', `key\tname\tdescription\trevoked\tnote\n${A}\t"big\t27"\tt\t\n`],
  ])('is refused where it may take in %s of a file with no quoting', async (_, file) => {
    expect(await refusalOf(file)).toContain('line 2: a cell starts with a double quote');
  });

  test('is pointed out where it may take in rows of a CSV', async () => {
    const { warnings } = await importInto(`key,description,revoked\n${A},"big,t\nx,27",f\n`);
    expect(warnings[0]).toContain('A quoted cell at line 2 has lines that look like rows');
  });

  test.each([
    ['\t', 'one\ntwo'],
    ['|', 'one|two'],
    [',', 'one, two, three\nfour'],
  ])('is read as quoted after %j if it is %j', async (delimiter, description) => {
    const lines = [
      ['key', 'owner', 'description', 'revoked'],
      [A, 'a', `"${description}"`, 't'],
    ];
    const { show, warnings } = await importInto(lines.map((cells) => cells.join(delimiter)).join('\n'));
    expect([await show(1), warnings]).toMatchObject([{ description, status: 'revoked' }, []]);
  });
});

test.each([
  [`a,${B}\nowner,key\na,${A}`, 'Line 1 is above the header'],
  [`owner,key,\na,${A},x`, 'Ignored the unknown column number 3'],
  [`owner,key,api_secret\na,${A},x`, 'will work without its "api_secret"'],
])('what is left out is said (%#)', async (file, warning) => {
  expect((await importInto(file)).warnings.at(-1)).toContain(warning);
});

test("an import with no onWarning of its own tells the store's", async () => {
  const { tableName, client } = await newTable();
  const onWarning = jest.fn();
  await new KeyStore({ tableName, client, onWarning }).import(Buffer.from(`owner,key,team\na,${A},blue`));
  expect(onWarning.mock.calls).toEqual([['Ignored the unknown column "team".']]);
});

describe('two customers', () => {
  test.each(['user_id', 'tenant', 'organizationId', 'email', 'shop_id'])('are told apart by %s', async (title) => {
    const file = `name,key,${title}\nDefault,${A},17\nDefault,${B},18`;
    expect(await refusalOf(file)).toContain(`pass --column ${title}=owner`);
    expect(await (await importInto(file, { columns: { [title]: 'owner' } })).show(2)).toMatchObject({
      owner: '18',
      name: 'Default',
    });
  });

  test.each([
    [`name,key,owner,tenant\nDefault,${A},NULL,x\nDefault,${B},None,y`, {}, 'tenant=owner'],
    [
      [
        { name: 'Default', key: A },
        { name: 'Default', key: B, user: { id: 2 } },
      ],
      {},
      'user.id=owner',
    ],
    [[A, B].map((key, i) => ({ name: 'Default', key, pk: `TENANT#${i}` })), {}, 'pk=owner'],
    [{ items: [A, B].map((value, i) => ({ name: 'Default', value, customerId: `c${i}` })) }, {}, 'customerId=owner'],
    [`key,holder_type,holder_id\n${A},User,1\n${B},Team,1`, { holder_id: 'owner' }, 'another "holder_type"'],
    [`key,owner\n${A},1.23457E+18`, {}, 'rounded or lost'],
  ])('do not become one (%#)', async (file, columns, message) => {
    expect(await refusalOf(file, { columns })).toContain(message);
  });

  test.each([
    [`acme,main,${A},1`, `,acme,${B},2`],
    [`,acme,${B},2`, `acme,main,${A},1`],
  ])("do not become one in silence where a key is named after another's owner (%#)", async (...rows) => {
    const file = ['owner,name,key,user_id', ...rows].join('\n');
    expect(await refusalOf(file)).toMatch(/line 3: .*named after the other's owner.*user_id=ignore/);
    expect((await importInto(file, { columns: { user_id: 'ignore' } })).warnings).toEqual([
      expect.stringContaining("named after 1 of the other keys' owners"),
    ]);
  });

  test('keep ids that differ only past the precision of a number', async () => {
    const { show } = await importInto(
      `{"key":"${A}","owner":9007199254740992}\n{"key":"${B}","owner":9007199254740993}`,
    );
    expect([(await show(1)).owner, (await show(2)).owner]).toEqual(['9007199254740992', '9007199254740993']);
  });

  test('that nothing tells apart get a warning, and one customer may repeat a name', async () => {
    expect((await importInto(`name,key\nDefault,${A}\nDefault,${B}`)).warnings).toEqual([
      expect.stringContaining('1 of the keys have no owner and the name of an earlier key'),
    ]);
    expect((await importInto(`name,key,user_id\nacme,${A},1\nacme,${B},1`)).result.imported).toBe(2);
  });
});

describe('a hash', () => {
  const salted = 'c2FsdHNhbHQ$aGFzaGhhc2hoYXNo';
  test.each([
    `$2b$10$${'a1B2c3D4e5'.repeat(5)}xyz`,
    `$argon2id$v=19$m=65536,t=3,p=4$${salted}`,
    `$scrypt$ln=16,r=8,p=1$${salted}`,
    `scrypt:32768:8:1$${salted}`,
    `pbkdf2_sha256$600000$${salted}`,
    `pbkdf2:sha256:600000$${salted}`,
    `{bcrypt}$2a$10$${salted}`,
    `sha512$$${digest(A, 'hex', 'sha512')}`,
  ])('such as %s means new keys', async (hash) => {
    for (const title of ['key', 'sha256']) {
      const message = await refusalOf(`owner,${title}\na,"${hash}"`);
      expect([message.includes('must be issued again'), message.includes(hash.slice(-8))]).toEqual([true, false]);
    }
  });

  test.each(['sk_live_********abcd', 'eyJpdiI6IjEyMzQ1Njc4OTAi'])('or a mask such as %s is no key', async (cell) => {
    expect(await refusalOf(`owner,key\na,${cell}`)).toContain('masked or encrypted');
  });

  test.each(['\\x', 'sha256:', 'sha256$$'])('that starts with %s is read only as a digest', async (label) => {
    const file = `owner,key\na,${label}${digest(A)}`;
    expect(await refusalOf(file)).toContain('pass --column key=sha256');
    expect((await (await importInto(file, { columns: { key: 'sha256' } })).show(1)).owner).toBe('a');
  });

  test.each(['hex', 'base64', 'base64url'])('in %s may be a true key, so it gets a warning', async (encoding) => {
    const file = `owner,key\na,${digest(A, encoding)}`;
    const { run, show, store, warnings } = await importInto(file, { columns: { key: 'key' } });
    expect(warnings).toEqual([]);
    await run(file);
    await run(file, { columns: { key: 'sha256' } });
    const mistaken = await store.show(digest(A, encoding));
    expect(warnings).toEqual([
      expect.stringContaining('pass --column key=sha256'),
      expect.stringContaining(`Revoke ${mistaken.id}`),
    ]);
    expect((await show(1)).status).toBe('active');
  });

  test('gets the warning in a column that was only named as the key, and a correction names what to revoke', async () => {
    const file = `owner,token\na,${digest(A)}`;
    const { run, store, warnings } = await importInto(file, { columns: { token: 'key' } });
    await run(file, { columns: { token: 'sha256' } });
    expect(warnings).toEqual([
      expect.stringContaining('pass --column token=sha256'),
      expect.stringContaining(`Revoke ${(await store.show(digest(A))).id}`),
    ]);
  });

  test.each([
    [[digest(A), B], '1 of the 2 values in "key" are shaped like hashes'],
    [[digest(A, 'hex', 'sha512')], 'must be issued again'],
  ])('among true keys, or of another length, gets a warning too (%#)', async (keys, warning) => {
    const { warnings } = await importInto(keys.map((key) => ({ key, owner: 'a' })));
    expect(warnings).toEqual([expect.stringContaining(warning)]);
  });
});
