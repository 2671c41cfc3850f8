// Measures the bundle that deploys beside its peers. Name measures to run only those.
import { KeyStore } from 'cdk-keygate/keys';
import { billing, server } from './billing.mjs';
import { expiry } from './expiry.mjs';
import { frameworks, guard, mcp, soak } from './guard.mjs';
import { startTable } from './harness.mjs';
import { identity } from './identity-token.mjs';
import { cold, flood, jwt, warm } from './measures.mjs';
import { overview } from './overview.mjs';
import { report } from './report.mjs';
import { traffic } from './traffic.mjs';

const measures = {
  cold,
  warm,
  jwt,
  identity,
  traffic,
  frameworks,
  mcp,
  guard,
  billing,
  server,
  soak,
  flood,
  overview,
  expiry,
};
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(measures);
if (!names.every((name) => name in measures)) throw new Error(`The measures are ${Object.keys(measures).join(', ')}`);

const table = await startTable();
const issued = await new KeyStore(table).create({
  owner: 'acme',
  authorities: ['read', 'write'],
  metadata: { tier: 'gold' },
});
const rows = [['Measure', 'Keygate', 'Peer', 'Ratio', 'Target']];
for (const name of names) {
  console.error(`Measuring ${name}…`);
  rows.push(...(await measures[name]({ ...table, ...issued })));
}
table.stop();
report(rows);
