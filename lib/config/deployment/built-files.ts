import { dirname, join } from 'node:path';

/** The folder of a Lambda bundle, which is made when the package is built. */
export const lambdaFolder = (name: 'authorizer' | 'console' | 'public' | 'secure'): string =>
  join(dirname(require.resolve('cdk-keygate/package.json')), 'dist', 'lambda', name);
