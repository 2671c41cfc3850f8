// What the user is told and asked before anything is made.
import { createInterface } from 'node:readline';
import { formatTable } from '../../lib/base/columns';
import { NO_EVIDENCE } from './report';

export function describePlan({ id, region, emulator }, { stackName, assetPrefix }, template, keep) {
  const types = Object.values(template.Resources).map(({ Type }) => Type);
  const counts = [...new Set(types)]
    .sort()
    .map((type) => ['', String(types.filter((one) => one === type).length), type]);
  return [
    formatTable([
      ['Account', id],
      ['Region', region],
      ['Stack', stackName],
      ...(emulator ? [['Endpoint', `${emulator}. ${NO_EVIDENCE}`]] : []),
    ]),
    `It will create these, and files under ${assetPrefix} in CDK's asset bucket:\n${formatTable(counts)}`,
    `The APIs and the function URLs can be reached from the internet. ${keep ? 'With --keep, all of it stays.' : 'All of it is destroyed afterwards.'}`,
    ...(emulator ? [] : ['Expect about a quarter of an hour, and under 0.05 USD.']),
  ].join('\n\n');
}

/** Anything but a yes is a no, the end of the input and Ctrl-C included. */
export async function isAgreed(signal) {
  process.stdout.write('\nGo on? [y/N] ');
  for await (const line of createInterface({ input: process.stdin, signal })) return /^y(es)?$/i.test(line.trim());
  return false;
}
