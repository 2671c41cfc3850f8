/** The ids of the construct's outputs. CDK wraps each in a prefix and a hash, so the CLI looks for them inside a name. */
export const OUTPUTS = {
  table: 'KeygateTable',
  functionArn: 'KeygateFunctionArn',
  revocationSeconds: 'KeygateRevocationSeconds',
} as const;
