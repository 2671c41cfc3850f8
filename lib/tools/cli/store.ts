// Opens the key store for a command, to read or to change.
import { invalidInput, KeygateError } from '../../base/errors';
import type { Settings } from '../../config/defaults';
import { buildDeploymentFacts, type DeploymentFacts } from '../../config/deployment/facts';
import { KeyStore } from '../../manage/store/key-store';
import { plural } from '../plural';
import { fetchCallerArn } from './aws-session';
import { loadSettings } from './config-options';
import { type Connection, type KeysOptions, withTable } from './connection';
import { note } from './terminal/output';

/**
 * Says how soon running instances will see the change. Call it after the change, since the delay is longer if the
 * change could not be announced to them.
 */
type DescribeEffect = () => string;

/**
 * A command's work. `known` has the facts of each Keygate on the table, from `--stack`, `--config` or `keygate dev`.
 */
type Work<T> = (store: KeyStore, describeEffect: DescribeEffect, known: readonly DeploymentFacts[]) => Promise<T>;

interface ChangeOptions extends KeysOptions {
  readonly plan?: string | false;
}

export const readKeys = <T>(options: KeysOptions, work: (store: KeyStore) => Promise<T>): Promise<T> =>
  withTable(options, ({ tableName, client }) => work(new KeyStore({ tableName, client })));

/** Runs a change to keys. Refuses a `--plan` that the deployment lacks, if `--stack` or `--config` shows that. */
export function changeKeys<T>(options: ChangeOptions, work: Work<T>): Promise<T> {
  const settings = loadSettings(options);
  if (settings) requirePlan(options, 'key', options.config as string, [buildDeploymentFacts(settings)]);
  return change(options, settings, work, (deployed = []) => {
    if (options.local) warnOfPlanInDev(options, 'key', deployed);
    else requirePlan(options, 'key', `The stack ${options.stack}`, deployed);
  });
}

/**
 * Runs a change to owners. Refuses one that the deployment would ignore or fail on, if `--stack` or `--config` shows
 * that.
 */
export function changeOwners<T>(options: ChangeOptions, work: Work<T>): Promise<T> {
  const { plan } = options;
  const check = (source: string, known: readonly DeploymentFacts[]) => {
    const reading = known.filter(({ readsOwners }) => readsOwners);
    if (reading.length === 0) {
      throw new KeygateError(
        'conflict',
        `${source} has owners off, so this would have no effect; add owners: {} to the config and deploy`,
      );
    }
    requirePlan(options, 'owner', source, reading);
  };
  const settings = loadSettings(options);
  if (settings) check(options.config as string, [buildDeploymentFacts(settings)]);
  // With --local, only warn of what the config lacks, since the user can edit it at once.
  const workLocally: Work<T> = (store, describeEffect, known) => {
    const reading = known.filter(({ readsOwners }) => readsOwners);
    warnOfPlanInDev(options, 'owner', reading);
    const describeNoEffect = () =>
      'The running `keygate dev` has owners off, so this has no effect until you add owners: {} to its config.';
    return work(store, known.length > 0 && reading.length === 0 ? describeNoEffect : describeEffect, known);
  };
  return change(options, settings, options.local ? workLocally : work, (deployed) => {
    if (deployed && !options.local) check(`The stack ${options.stack}`, deployed);
    if (deployed || settings) return;
    const flags = options.local ? '--config' : '--stack or --config';
    note(
      `This counts only where the config has owners${plan ? ' and that plan' : ''}; pass ${flags} to have it checked.`,
    );
  });
}

type Holder = 'key' | 'owner';

const lacksPlan = (known: readonly DeploymentFacts[], plan: string): boolean =>
  known.some(({ plans }) => plans && !plans.includes(plan));

function requirePlan(options: ChangeOptions, holder: Holder, source: string, known: readonly DeploymentFacts[]): void {
  const { plan, config } = options;
  if (!plan) return;
  if (lacksPlan(known, plan)) {
    throw invalidInput(`${source} has no such plan, so the ${holder} would get 500; add it there, or correct --plan`);
  }
  // A stack's outputs omit the plans if the list is long, or if it was deployed with the first release.
  if (config === undefined && known.some(({ plans }) => !plans)) {
    note(`${source} does not list its plans, so --plan was not checked; pass --config to have it checked.`);
  }
}

function warnOfPlanInDev({ plan }: ChangeOptions, holder: Holder, running: readonly DeploymentFacts[]): void {
  if (!plan || !lacksPlan(running, plan)) return;
  note(
    `The running \`keygate dev\` has no such plan, so the ${holder} gets 500; add it to the config, or correct --plan.`,
  );
}

export const findActor = async (options: KeysOptions): Promise<string | undefined> =>
  options.actor ?? (options.local ? undefined : await fetchCallerArn(options));

function change<T>(
  options: KeysOptions,
  settings: Settings | undefined,
  work: Work<T>,
  check?: (deployed: Connection['deployed']) => void,
): Promise<T> {
  return withTable(options, async ({ tableName, client, deployed }) => {
    check?.(deployed);
    const known = deployed?.length ? deployed : settings ? [buildDeploymentFacts(settings)] : [];
    const actor = await findActor(options);
    let isAnnounced = true;
    const onWarning = (message: string) => {
      if (isAnnounced) note(message);
      isAnnounced = false;
    };
    const describeEffect = () =>
      options.local && !deployed
        ? 'This takes effect when `keygate dev` next starts in this folder.'
        : `This takes effect within ${describeLongestDelay(known, isAnnounced)}.`;
    return work(new KeyStore({ tableName, client, actor, onWarning }), describeEffect, known);
  });
}

function describeLongestDelay(known: readonly DeploymentFacts[], isAnnounced: boolean): string {
  if (known.length === 0) {
    const watched = isAnnounced ? 'changeSeconds' : 'keySeconds';
    return `cache.memorySeconds + cache.gatewaySeconds (5 seconds by default), or cache.${watched} where changeSeconds is set`;
  }
  const delays = known.map((facts) => (isAnnounced ? facts.revocationSeconds : facts.unannouncedSeconds));
  return plural(Math.max(...delays), 'second');
}
