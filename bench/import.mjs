// Checks, imports, exports, compares and restores 10,000 and 100,000 keys through the CLI, against dynalite.
import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { closeSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { here, scratch, startTable } from './harness.mjs';
import { report } from './report.mjs';

const SIZES = [10_000, 100_000];

function timed({ env }, output, ...args) {
  console.error(`keygate ${args[0]}…`);
  const file = openSync(output, 'w');
  const started = performance.now();
  const command = ['--require', here('workers/peak-memory.cjs'), here('../dist/keygate.js'), ...args];
  const { status, stderr } = spawnSync(process.execPath, command, {
    env: { ...process.env, ...env },
    stdio: ['ignore', file, 'pipe'],
    encoding: 'utf8',
  });
  closeSync(file);
  if (status !== 0) throw new Error(stderr);
  return { seconds: (performance.now() - started) / 1000, megabytes: /peak (\d+)/.exec(stderr)[1] / 1e6 };
}

/** Every tenth rule asks for `authority`. */
function configOf(count, authority) {
  const rules = Array.from({ length: count }, (_, i) => ({
    path: [`/service${i}/**`, `/files/{id}/*.type${i}`, `/**/report${i}`][i % 3],
    authorities: [i % 10 === 0 ? authority : `service${i}`],
  }));
  const file = join(scratch, `${count}-${authority}.json`);
  writeFileSync(file, JSON.stringify({ rules }));
  return file;
}

const toItem = (row) => Object.fromEntries(Object.entries(row).map(([name, S]) => [name, { S }]));

async function measure(count) {
  const [csv, backup, said] = ['keys.csv', 'backup.jsonl', 'output.txt'].map((name) => join(scratch, name));
  const rows = Array.from({ length: count }, (_, i) => ({
    owner: `customer-${i % 5000}`,
    name: `key ${i}`,
    key: randomBytes(20).toString('hex'),
    authorities: 'read write',
    expires: '2099-01-01',
  }));
  const [lines, scan] = ['keys.jsonl', 'scan.json'].map((name) => join(scratch, name));
  writeFileSync(csv, [Object.keys(rows[0]), ...rows.map(Object.values)].join('\n'));
  writeFileSync(lines, rows.map((row) => JSON.stringify(row)).join('\n'));
  writeFileSync(scan, JSON.stringify({ Items: rows.map(toItem), Count: count }, null, 4));

  const first = await startTable();
  const dryRun = (file) => timed(first, said, 'keys', 'import', file, '--dry-run');
  const results = {
    'Dry run of a CSV': dryRun(csv),
    'Dry run of JSON Lines': dryRun(lines),
    'Dry run of a scan': dryRun(scan),
    'Import of a CSV': timed(first, said, 'keys', 'import', csv),
    Export: timed(first, backup, 'keys', 'export'),
    'diff --keys, where all gain': timed(
      first,
      said,
      'diff',
      configOf(100, 'admin'),
      configOf(100, 'read'),
      '--keys',
      '--json',
    ),
  };
  if (JSON.parse(readFileSync(said, 'utf8')).keys.length !== count) throw new Error('Not every key was compared');
  first.stop();
  const second = await startTable();
  results['Import of the export'] = timed(second, said, 'keys', 'import', backup);
  second.stop();
  if (!readFileSync(said, 'utf8').startsWith(`Imported ${count};`)) throw new Error('Not every key came back');
  return results;
}

const [small, large] = [await measure(SIZES[0]), await measure(SIZES[1])];
const cell = ({ seconds, megabytes }) => `${seconds.toFixed(1)} s, ${megabytes.toFixed(0)} MB`;
report([
  ['Measure', ...SIZES.map((size) => `${size.toLocaleString('en')} keys`), 'Time ratio', 'Target'],
  ...Object.keys(small).map((name) => {
    const ratio = large[name].seconds / small[name].seconds;
    return [
      name,
      cell(small[name]),
      cell(large[name]),
      `${ratio.toFixed(1)} ×`,
      `≤ 12 ×, < 300 MB${ratio > 12 || large[name].megabytes >= 300 ? '  MISSED' : ''}`,
    ];
  }),
]);

const [few, many] = [100, 1000].map((count) =>
  timed({}, join(scratch, 'output.txt'), 'diff', configOf(count, 'admin'), configOf(count, 'read')),
);
console.log(`\ndiff of 100 rules: ${cell(few)}; of 1,000: ${cell(many)}`);
