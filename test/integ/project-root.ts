import { dirname } from 'node:path';

/** The command runs as one bundle, in which a file has no `__dirname`. Paths start from here instead. */
export const PROJECT_ROOT = dirname(require.resolve('cdk-keygate/package.json'));
