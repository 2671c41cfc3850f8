// What signing who called adds to a warm decision.
import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { eventWith, keygateWith, resultOf } from './harness.mjs';
import { ratioRow } from './report.mjs';

const pemOf = (...kind) => generateKeyPairSync(...kind).privateKey.export({ type: 'pkcs8', format: 'pem' });

export async function identity({ env, key }) {
  const secrets = {
    HS256: randomBytes(32).toString('hex'),
    ES256: pemOf('ec', { namedCurve: 'P-256' }),
    RS256: pemOf('rsa', { modulusLength: 2048 }),
  };
  const events = [eventWith({ 'x-api-key': key })];
  const rows = [];
  for (const [algorithm, secret] of Object.entries(secrets)) {
    // A receipt differs for each request, so each then needs a new signature.
    for (const [title, receipts, calls] of [
      ['a token that is reused', false, 5000],
      ['a new token each time', true, 200],
    ]) {
      const config = { cache: { memorySeconds: 3600 }, usage: { receipts } };
      const signing = { ...config, identityToken: { secret: { env: 'BENCH_SECRET' } } };
      const rivals = [signing, config].map((one) => ({ file: keygateWith(one), events }));
      const times = await resultOf(
        'warm.cjs',
        { rivals, rounds: 21, calls },
        { env: { ...env, BENCH_SECRET: secret } },
      );
      rows.push(ratioRow(`${algorithm}, ${title}, against none`, 'µs', ...times, undefined, () => ''));
    }
  }
  return rows;
}
