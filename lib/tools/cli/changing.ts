import { readConfigFile } from '../../config/config-file';
import { withDefaults } from '../../config/defaults';
import type { DeploymentFacts } from '../../config/deployment/facts';
import { factsOf } from '../../config/deployment/facts';
import { KeyStore } from '../../manage/store/key-store';
import { callerArn } from './aws-session';
import type { KeysOptions } from './connection';
import { withTable } from './connection';
import { usageError } from './failure';
import { note } from './output';

/** A sentence on how soon instances will see the change. Ask once it is made. */
export type Effect = () => string;

type Work<T> = (store: KeyStore, effect: Effect) => Promise<T>;

export function changeKeys<T>(options: KeysOptions & { readonly plan?: string | false }, work: Work<T>): Promise<T> {
  const settings = options.config === undefined ? undefined : withDefaults(readConfigFile(options.config));
  if (settings && options.plan && !Object.hasOwn(settings.plans, options.plan)) {
    throw usageError(`${options.config} has no such plan, so the key would get 500; add it there, or correct --plan`);
  }
  return withTable(options, async ({ tableName, client, deployed }) => {
    const known = deployed?.length ? deployed : settings ? [factsOf(settings)] : [];
    const actor = options.actor ?? (options.local ? undefined : await callerArn(options));
    let isAnnounced = true;
    const onWarning = (message: string) => {
      if (isAnnounced) note(message);
      isAnnounced = false;
    };
    const effect = () => `This takes effect within ${boundOf(known, isAnnounced)}.`;
    return work(new KeyStore({ tableName, client, actor, onWarning }), effect);
  });
}

function boundOf(known: readonly DeploymentFacts[], isAnnounced: boolean): string {
  if (known.length === 0) {
    const watched = isAnnounced ? 'changeSeconds' : 'keySeconds';
    return `cache.memorySeconds + cache.gatewaySeconds (5 seconds by default), or cache.${watched} where changeSeconds is set`;
  }
  const seconds = Math.max(...known.map((facts) => (isAnnounced ? facts.revocationSeconds : facts.unannouncedSeconds)));
  return `${seconds} second${seconds === 1 ? '' : 's'}`;
}
