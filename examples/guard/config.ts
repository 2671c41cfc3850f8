import type { KeygateConfig } from 'cdk-keygate/guard';

/** One config for the construct and for every guard. It is plain JSON, so it pulls no CDK into a server. */
export const config: KeygateConfig = {
  rules: [
    { path: '/health', access: 'public' },
    { path: '/orders/**', methods: ['GET'], authorities: ['orders:read'] },
    { path: '/**', authorities: ['admin'] },
  ],
  plans: { free: [{ requests: 100, per: 'day' }] },
  owners: { defaultPlan: 'free' },
  cache: { changeSeconds: 1 },
};
