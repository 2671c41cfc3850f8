import { generateKeyPairSync } from 'node:crypto';

// RSA keys are slow to make, so a test's keys go to later tests. No two that are in use are the same.
const spare = [];
let lent;

beforeEach(() => {
  lent = [];
});
afterEach(() => {
  spare.push(...lent);
  lent = undefined;
});

/** A key pair for a JWT algorithm. */
export function keyPairFor(alg) {
  if (alg.startsWith('ES')) return generateKeyPairSync('ec', { namedCurve: 'P-256' });
  if (alg.startsWith('Ed')) return generateKeyPairSync('ed25519');
  const pair = spare.pop() ?? generateKeyPairSync('rsa', { modulusLength: 2048 });
  lent?.push(pair);
  return pair;
}
