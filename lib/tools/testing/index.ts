export { httpEvent, type RequestOptions, restEvent, tokenEvent, webSocketEvent } from './authorizer-events';
export { type BackendOptions, httpBackendEvent, restBackendEvent } from './backend-events';
export { type Outcome, outcomeOf } from './outcome';
export { staticKeys } from './static-keys';
