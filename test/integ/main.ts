// `npm run integ`: deploy, check, destroy. docs/guides/try-on-aws.md is its manual.
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { KeygateError } from '../../lib/base/errors';
import { printable } from '../../lib/base/text';
import { note } from '../../lib/tools/cli/terminal/output';
import { findAccount } from './account';
import { attempt, CHECKS, notTried } from './checks';
import { describePlan, isAgreed } from './consent';
import { deploy } from './deploy';
import { Deployment } from './deployment';
import { destroy, removalCommands } from './destroy';
import { readOptions } from './options';
import { Report } from './report';
import { SITES } from './stack/sites';

const INTERRUPTED = 130;

const print = (...lines) => console.log(lines.join('\n').split('\n').map(printable).join('\n'));

/** Gives the exit code. */
export async function main(argv) {
  // A closed terminal or pipe must not end the run before it has cleaned up.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  let folder;
  try {
    const options = readOptions(argv);
    const account = await findAccount(options.qualifier);
    const signal = signalOfInterrupts();
    folder = mkdtempSync(join(tmpdir(), 'keygate-integ-'));
    const passed = await run(account, options, folder, signal);
    return signal.aborted ? INTERRUPTED : Number(!passed);
  } catch (error) {
    note(`error: ${error instanceof KeygateError ? error.message : error.stack}`);
    return 1;
  } finally {
    if (folder) rmSync(folder, { recursive: true, force: true });
  }
}

/** A repeated signal does not end the process either: npm passes on a Ctrl-C that the terminal has already sent. */
function signalOfInterrupts() {
  const controller = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, () => controller.abort());
  return controller.signal;
}

async function run(account, options, folder, signal) {
  const stackName = `KeygateInteg-${randomBytes(4).toString('hex')}`;
  const names = { stackName, assetPrefix: `${stackName}/` };
  // CDK takes seconds to load, and the errors above need not wait for it.
  const { synthesize } = await import('./stack/stack');
  print(describePlan(account, names, synthesize(account, names, folder).template, options.keep));
  if (!options.yes && !(await isAgreed(signal))) {
    print('\nNothing was created. To go on, answer y or pass --yes.');
    return false;
  }

  const report = new Report(account, print);
  let isClean;
  try {
    await deployAndCheck(account, stackName, folder, signal, report);
    writeFileSync(options.out, `${JSON.stringify(report, null, 2)}\n`);
    report.printSummary();
    print(`The same is in ${options.out}`);
  } finally {
    isClean = await cleanUp(account, names, options.keep);
  }
  return report.passed && isClean;
}

async function deployAndCheck(account, stackName, folder, signal, report) {
  print(`\nDeploying ${stackName}…`);
  let deployment;
  try {
    deployment = new Deployment(account, await deploy(account, stackName, folder, signal), folder, signal);
    report.hidden.push(...SITES.map((name) => deployment.site(name).apiId));
    await deployment.untilReady();
  } catch (error) {
    const why = signal.aborted ? 'the run was interrupted' : 'the stack was not deployed';
    for (const check of CHECKS) report.add(notTried(check, why));
    if (!signal.aborted) note(`\nerror: ${error.message}`);
    return;
  }
  // In turn, so that no check takes the functions or the time that another needs.
  for (const check of CHECKS) report.add(await attempt(check, deployment));
}

async function cleanUp(account, names, keep) {
  const commands = Object.values(removalCommands(account, names)).map((command) => `  ${command}`);
  if (keep) {
    print(`\nKept ${names.stackName}. To remove it:`, ...commands);
    return true;
  }
  print(`\nDestroying ${names.stackName}; Ctrl-C does not stop that. If this process is killed, run:`, ...commands);
  const left = await destroy(account, names);
  if (left.length > 0) note(['\nerror: Not all could be destroyed. Left:', ...left].join('\n'));
  else print('All of it is destroyed.');
  return left.length === 0;
}
