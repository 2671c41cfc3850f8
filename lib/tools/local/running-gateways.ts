// Each running `keygate dev` describes its config in a file, which `--local` reads as `--stack` reads a stack's
// outputs.

import { readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseJson } from '../../base/json';
import type { Settings } from '../../config/defaults';
import { buildDeploymentFacts, type DeploymentFacts } from '../../config/deployment/facts';
import { isListening, isRunning, readTextOrEmpty } from './folder-lock';

const FILE_NAME = /^dev-(\d+)\.json$/;

export interface RunningGateway {
  readonly port: number;
  readonly facts: DeploymentFacts;
  readonly plans: Settings['plans'];
}

const ownFile = (folder: string): string => join(folder, `dev-${process.pid}.json`);

export function publishGateway(folder: string, port: number, settings: Settings): void {
  const gateway: RunningGateway = { port, facts: buildDeploymentFacts(settings), plans: settings.plans };
  writeFileSync(`${ownFile(folder)}.new`, JSON.stringify(gateway));
  renameSync(`${ownFile(folder)}.new`, ownFile(folder));
}

export const withdrawGateway = (folder: string): void => rmSync(ownFile(folder), { force: true });

/** Lists the gateways that other processes run, and removes the files that crashed ones left behind. */
export async function runningGateways(folder: string): Promise<RunningGateway[]> {
  const running: RunningGateway[] = [];
  for (const name of readdirSync(folder)) {
    const [, pid] = FILE_NAME.exec(name) ?? [];
    if (!pid) continue;
    const gateway = parseJson(readTextOrEmpty(join(folder, name))) as RunningGateway | undefined;
    if (gateway?.facts && isRunning(Number(pid)) && (await isListening(gateway.port))) running.push(gateway);
    else rmSync(join(folder, name), { force: true });
  }
  return running;
}
