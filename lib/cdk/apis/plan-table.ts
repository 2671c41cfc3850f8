// The table that synthesis prints of each route's rules, its caching, and how soon a revocation takes effect.

import { formatTable } from '../../base/columns';
import { shortened } from '../../base/text';
import { describeCredentials, readsCredentials } from '../../config/analysis/requirement';
import type { Protection, RoutePlan } from '../../config/analysis/route-plan';
import { changeDelaySeconds, type Settings, sourcesOf } from '../../config/defaults';
import type { AuthenticatorConfig } from '../../config/types';

/** A route with its plan, or with the reason why Keygate leaves it alone. */
export type PlannedRoute = { readonly name: string } & ({ readonly plan: RoutePlan } | { readonly skipped: string });

export function formatPlanTable(
  routes: readonly PlannedRoute[],
  settings: Settings,
  connectionSeconds: number,
): string {
  const rows = routes.map((route) =>
    'plan' in route
      ? [route.name, ...formatCells(route.plan, settings, connectionSeconds)]
      : [route.name, '-', '-', route.skipped, '-'],
  );
  return formatTable([['Route', 'Rules', 'Credentials', 'Cached', 'Revoked within'], ...rows]);
}

function formatCells({ rules, protection }: RoutePlan, settings: Settings, connectionSeconds: number): string[] {
  const { cache } = settings;
  const guarded = rules.filter(readsCredentials);
  const credentials = new Set(guarded.map(describeCredentials));
  const configs = guarded.flatMap((rule) => rule.authenticators.flatMap((name) => settings.authenticators[name] ?? []));
  const remembered = Math.max(...configs.map((config) => findMemorySeconds(config, settings)));
  const seconds = remembered + (protection.kind === 'cached' ? cache.gatewaySeconds : 0) + connectionSeconds;
  const inOutage = cache.staleOnErrorSeconds > 0 ? ` (${seconds + cache.staleOnErrorSeconds} s in an outage)` : '';
  const waits = new Set(configs.flatMap((config) => describeExtraDelay(config, settings) ?? []));
  return [
    shortened(rules.map(({ label }) => label).join('; '), 70) || 'none',
    shortened([...credentials].join('; '), 50) || 'none',
    describeCaching(protection, cache.gatewaySeconds),
    guarded.length > 0 ? [`${seconds} s${inOutage}`, ...waits].join(' ') : '-',
  ];
}

function describeCaching(protection: Protection, gatewaySeconds: number): string {
  if (protection.kind === 'none') return 'no authorizer: public';
  return protection.kind === 'cached' ? `yes, ${gatewaySeconds} s` : `no: ${protection.because}`;
}

/** Describes the extra delay for a credential that cannot be revoked at once, on top of the caches' time. */
function describeExtraDelay(config: AuthenticatorConfig, { cache }: Settings): string | undefined {
  if (config.type === 'jwt') return "+ a JWT's lifetime";
  const reads = (source: string) => sourcesOf(config).some(({ type }) => type === source);
  if (reads('static') || config.type === 'clientCertificate') return '+ a deploy';
  return reads('secret') && cache.secretSeconds > cache.memorySeconds
    ? `+ ${cache.secretSeconds} s for a secret`
    : undefined;
}

function findMemorySeconds(config: AuthenticatorConfig, { cache }: Settings): number {
  const sources = config.type === 'apiKey' ? sourcesOf(config) : [config];
  return Math.max(
    ...sources.map((source) => (source.type === 'table' ? changeDelaySeconds(cache) : cache.memorySeconds)),
  );
}
