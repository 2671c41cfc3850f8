// The backend of both routes. It answers with the caller's name, which Keygate sets on the secure one.
export const handler = async ({ requestContext }) => ({ caller: requestContext.authorizer?.lambda?.principal ?? null });
