import { dirname, join } from 'node:path';

/** Returns the folder of a Lambda bundle. The bundles are made when the package is built. */
export const lambdaFolder = (name: 'authorizer' | 'console' | 'expiry' | 'public' | 'secure'): string =>
  join(dirname(require.resolve('cdk-keygate/package.json')), 'dist', 'lambda', name);
