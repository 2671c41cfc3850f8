import { formatTable } from '../../base/columns';
import { shortened } from '../../base/text';
import type { Protection, RoutePlan } from '../../config/analysis/route-plan';
import { noticeSeconds, type Settings, sourcesOf } from '../../config/defaults';
import type { AuthenticatorConfig } from '../../config/types';

/** A route with its plan, or with the reason why Keygate leaves it alone. */
export type PlannedRoute = { readonly name: string } & ({ readonly plan: RoutePlan } | { readonly leftAlone: string });

export function planTable(routes: readonly PlannedRoute[], settings: Settings, connectionSeconds: number): string {
  const rows = routes.map((route) =>
    'plan' in route
      ? [route.name, ...cellsOf(route.plan, settings, connectionSeconds)]
      : [route.name, '-', '-', route.leftAlone, '-'],
  );
  return formatTable([['Route', 'Rules', 'Credentials', 'Cached', 'Revoked within'], ...rows]);
}

function cellsOf({ rules, guard }: RoutePlan, settings: Settings, connectionSeconds: number): string[] {
  const { cache } = settings;
  const guarded = rules.filter(({ access }) => access === 'authenticated' || access === 'optional');
  const credentials = new Set(
    guarded.map(({ authenticators, needsAll }) => authenticators.join(needsAll ? ' and ' : ' or ')),
  );
  const names = guarded.flatMap(({ authenticators }) => authenticators);
  const remembered = Math.max(...names.map((name) => memorySecondsOf(settings.authenticators[name], settings)));
  const seconds = remembered + (guard.kind === 'cached' ? cache.gatewaySeconds : 0) + connectionSeconds;
  const inOutage = cache.staleOnErrorSeconds > 0 ? ` (${seconds + cache.staleOnErrorSeconds} s in an outage)` : '';
  const waits = new Set(names.flatMap((name) => furtherWait(settings.authenticators[name], settings) ?? []));
  return [
    shortened(rules.map(({ label }) => label).join('; '), 70) || 'none',
    shortened([...credentials].join('; '), 50) || 'none',
    describeGuard(guard, cache.gatewaySeconds),
    guarded.length > 0 ? [`${seconds} s${inOutage}`, ...waits].join(' ') : '-',
  ];
}

function describeGuard(guard: Protection, gatewaySeconds: number): string {
  if (guard.kind === 'none') return 'no authorizer: public';
  return guard.kind === 'cached' ? `yes, ${gatewaySeconds} s` : `no: ${guard.because}`;
}

/** Some credentials cannot be revoked at once, so the caches' time starts later for them. */
function furtherWait(config: AuthenticatorConfig | undefined, { cache }: Settings): string | undefined {
  if (config?.type === 'jwt') return "+ a JWT's lifetime";
  const reads = (source: string) => config?.type === 'apiKey' && sourcesOf(config).some(({ type }) => type === source);
  if (reads('static') || config?.type === 'clientCertificate') return '+ a deploy';
  return reads('secret') && cache.secretSeconds > cache.memorySeconds
    ? `+ ${cache.secretSeconds} s for a secret`
    : undefined;
}

function memorySecondsOf(config: AuthenticatorConfig | undefined, { cache }: Settings): number {
  const sources = config?.type === 'apiKey' ? sourcesOf(config) : [config];
  return Math.max(...sources.map((source) => (source?.type === 'table' ? noticeSeconds(cache) : cache.memorySeconds)));
}
