// This is built into a separate file beside the Lambda's bundle, so that a config with only keys does not parse it.
export { certificateAuthenticator } from './client-certificate';
export { introspectionAuthenticator } from './introspection';
export { jwtAuthenticator } from './jwt';
