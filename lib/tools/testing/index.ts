export { httpEvent, type RequestOptions, restEvent, tokenEvent, webSocketEvent } from './authorizer-events';
export { type BackendOptions, httpBackendEvent, restBackendEvent } from './backend-events';
export { type IdentityTokenOptions, identityToken } from './identity-token';
export { startKeygate } from './keygate/start';
export type { StartOptions, TestConfig, TestKeygate } from './keygate/types';
export { type Outcome, outcomeOf } from './outcome';
export { staticKeys } from './static-keys';
