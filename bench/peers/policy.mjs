export const allow = (principalId, { methodArn }) => ({
  principalId,
  policyDocument: {
    Version: '2012-10-17',
    Statement: [{ Action: 'execute-api:Invoke', Effect: principalId ? 'Allow' : 'Deny', Resource: methodArn }],
  },
});
