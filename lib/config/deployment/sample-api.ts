import type { KeygateConfig } from '../types';

/** The sample API, which `cdk deploy` and `keygate dev` both serve. */
export const SAMPLE_ROUTES = [
  { path: '/public', lambda: 'public' },
  { path: '/secure', lambda: 'secure' },
  { path: '/admin', lambda: 'secure' },
] as const;

export const SAMPLE_CONFIG: KeygateConfig = {
  rules: [{ path: '/public/**', access: 'public' }, { path: '/admin/**', authorities: ['admin'] }, { path: '/**' }],
  plans: { free: [{ requests: 5, per: 'minute' }], paid: [{ requests: 100_000, per: 'month' }] },
  owners: {},
  cache: { changeSeconds: 1 },
};
