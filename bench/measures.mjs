// Each measure gives rows of: what, Keygate's figure, the peer's, their ratio, and the target.
import { generateKeyPairSync, randomUUID, sign } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { GetItemCommand } from '@aws-sdk/client-dynamodb';
import { bundled, eventWith, keygateWith, resultOf } from './harness.mjs';
import { ratioRow as row } from './report.mjs';
import { overTls } from './tls.mjs';

const LONG_CACHE = { cache: { memorySeconds: 3600 } };
const FLOOD_KEYS = 1_000_000;
/** One start can differ from the next by a fifth. */
const COLD_ROUNDS = 41;

/** All that deploys with a bundle, including what a key-only config never loads. */
function sizeOf(file) {
  const folder = dirname(file);
  return `${Math.round(readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0) / 1000)} kB`;
}

async function serve(answer) {
  const server = createServer(async (request, response) => response.end(answer(await text(request)))).unref();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

/** Starts each file in new processes, in turns. Gives a function from a figure's name to each file's values. */
export async function coldRuns(files, events, env) {
  const runs = files.map(() => []);
  for (let round = 0; round < COLD_ROUNDS; round++) {
    for (const [i, file] of files.entries())
      runs[i].push(await resultOf('cold.cjs', { file, event: events[i] }, { env }));
  }
  return (name) => runs.map((results) => results.map((result) => result[name]));
}

export async function cold({ env, key }) {
  const events = Array(2).fill(eventWith({ 'x-api-key': key }));
  const files = [keygateWith({ cache: { memorySeconds: 0 } }), bundled('peers/usual.mjs')];
  const [tls, plain] = [await coldRuns(files, events, await overTls(env)), await coldRuns(files, events, env)];
  const [ours, theirs] = files.map(sizeOf);
  return [
    row('Cold start over TLS, against the usual authorizer', 'ms', ...tls('coldMs'), 0.52),
    row('CPU per cache miss', 'ms', ...tls('missMs'), 0.6),
    row('Resident memory', 'MB', ...tls('megabytes'), 0.95),
    row('Cold start over plain HTTP', 'ms', ...plain('coldMs'), 0.4),
    row('CPU per cache miss', 'ms', ...plain('missMs'), 0.65),
    row('Resident memory', 'MB', ...plain('megabytes'), 0.85),
    ['Bundle', ours, theirs, '', '≤ 130 kB'],
  ];
}

export async function warm({ env, key }) {
  const race = (...rivals) =>
    resultOf('warm.cjs', { rivals, rounds: 21, calls: 20_000 }, { env: { ...env, BENCH_KEY: key } });
  const events = [eventWith({ 'x-api-key': key })];
  const withRules = (count) => ({
    file: keygateWith({
      ...LONG_CACHE,
      rules: Array.from({ length: count }, (_, i) => ({ path: `/api/{version}/area${i}/**`, authorities: ['read'] })),
    }),
    events: [eventWith({ 'x-api-key': key }, `/api/v1/area${count - 1}/42`)],
  });
  const rules = [
    { path: '/public/**', access: 'public' },
    { path: '/orders/**', methods: ['GET'], authorities: ['read'] },
    { path: '/**' },
  ];
  const floor = { file: bundled('peers/floor.mjs'), events };
  const against = (config) => race({ file: keygateWith({ ...LONG_CACHE, rules, ...config }), events }, floor);
  return [
    row('Warm decision, against the floor', 'µs', ...(await against({})), 4),
    row('The same with owners on', 'µs', ...(await against({ owners: {}, cache: { changeSeconds: 1 } })), 4),
    row('1,000 rules against 10', 'µs', ...(await race(withRules(1000), withRules(10))), 2),
  ];
}

export async function jwt() {
  const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const jwks = JSON.stringify({ keys: [{ ...publicKey.export({ format: 'jwk' }), kid: 'k', use: 'sig' }] });
  const iss = 'https://id.example.com';
  const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  const newEvent = () => {
    const claims = {
      iss,
      aud: 'api',
      sub: randomUUID(),
      jti: randomUUID(),
      scope: 'read write',
      exp: Math.floor(Date.now() / 1000) + 3600,
    };
    const signed = `${encode({ alg: 'RS256', kid: 'k' })}.${encode(claims)}`;
    return eventWith({
      authorization: `Bearer ${signed}.${sign('sha256', Buffer.from(signed), privateKey).toString('base64url')}`,
    });
  };
  const user = { type: 'jwt', issuer: iss, audience: 'api', jwksUri: await serve(() => jwks) };
  const files = [keygateWith({ ...LONG_CACHE, authenticators: { user } }), bundled('peers/jwt-verify.mjs')];
  const [rounds, calls] = [21, 1000];
  const race = (events) =>
    resultOf(
      'warm.cjs',
      { rivals: files.map((file) => ({ file, events })), rounds, calls },
      { env: { BENCH_ISSUER: iss, BENCH_JWKS: jwks } },
    );
  return [
    row(
      'JWT at first sight, against aws-jwt-verify',
      'µs',
      ...(await race(Array.from({ length: (rounds + 1) * calls }, newEvent))),
      1.5,
    ),
    row('JWT seen before', 'µs', ...(await race([newEvent()])), 0.2),
  ];
}

/** Against a stand-in that holds one item, since dynalite would take ten times as long to say no. */
export async function flood({ env, key, id, client, tableName }) {
  const { Item } = await client.send(new GetItemCommand({ TableName: tableName, Key: { id: { S: id } } }));
  let knownReads = 0;
  const url = await serve((body) => (body.includes(`"${id}"`) && ++knownReads ? JSON.stringify({ Item }) : '{}'));
  const job = { file: keygateWith(LONG_CACHE), event: eventWith({ 'x-api-key': key }), count: FLOOD_KEYS };
  const heap = await resultOf('flood.cjs', job, { env: { ...env, AWS_ENDPOINT_URL: url }, execArgv: ['--expose-gc'] });
  const [first, last] = [heap[0], heap.at(-1)];
  return [
    [
      'Heap after 1,000,000 unknown keys, against 100,000',
      `${last.toFixed(1)} MB`,
      `${first.toFixed(1)} MB`,
      `${(last / first).toFixed(2)} ×`,
      'flat',
    ],
    ['Reads of a known key, before and after them', String(knownReads), '', '', '1'],
  ];
}
