// Built into a file of its own beside the Lambda's bundle, so that a key-only config does not even parse it.
export { certificateAuthenticator } from './client-certificate';
export { introspectionAuthenticator } from './introspection';
export { jwtAuthenticator } from './jwt';
