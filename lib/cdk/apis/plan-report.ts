import type { Settings } from '../../core/config/defaults';
import type { RoutePlan } from '../../core/route-plan';
import { formatTable } from '../../core/table';
import { shortened } from '../../core/text';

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

function cellsOf({ rules, guard }: RoutePlan, { cache }: Settings, connectionSeconds: number): string[] {
  const guarded = rules.filter(({ access }) => access === 'authenticated' || access === 'optional');
  const credentials = new Set(
    guarded.map(({ authenticators, needsAll }) => authenticators.join(needsAll ? ' and ' : ' or ')),
  );
  const cached =
    guard.kind === 'none'
      ? 'no authorizer: public'
      : guard.kind === 'cached'
        ? `yes, ${cache.gatewaySeconds} s`
        : `no: ${guard.because}`;
  const seconds = cache.memorySeconds + (guard.kind === 'cached' ? cache.gatewaySeconds : 0) + connectionSeconds;
  const inOutage = cache.staleOnErrorSeconds > 0 ? ` (${seconds + cache.staleOnErrorSeconds} s in an outage)` : '';
  return [
    shortened(rules.map(({ label }) => label).join('; '), 70) || 'none',
    shortened([...credentials].join('; '), 50) || 'none',
    cached,
    guarded.length > 0 ? `${seconds} s${inOutage}` : '-',
  ];
}
