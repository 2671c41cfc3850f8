export const MEMORY_SECONDS = 5;
export const GATEWAY_SECONDS = 15;
export const HUNDRED = 100;

const RULES = [
  { path: '/admin/**', authorities: ['admin'] },
  { path: '/orders/**', methods: ['DELETE'], authorities: ['admin'] },
  { path: '/**' },
];

/** For the REST API, the HTTP API, the guard and the console. */
export const METERED = {
  rules: [{ path: '/public/**', access: 'public' }, ...RULES],
  plans: { one: [{ requests: 1, per: 'month' }], hundred: [{ requests: HUNDRED, per: 'month' }] },
  ignorePathCase: false,
  owners: {},
  notices: { at: [100] },
  cache: { memorySeconds: MEMORY_SECONDS },
};

/** A metered route is never cached. With no memory, only the gateway's cache can admit a revoked key. */
export const CACHED = {
  rules: RULES,
  ignorePathCase: false,
  cache: { memorySeconds: 0, gatewaySeconds: GATEWAY_SECONDS },
};

export const TOKEN_HEADER = 'x-keygate-identity';

/** For the APIs that lead to an HTTP backend. */
export const buildSignedConfig = (secretName) => ({
  rules: [{ path: '/**' }],
  identityToken: { secret: { secretsManager: secretName } },
});
