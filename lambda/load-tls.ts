// Node 24 starts to read its root certificates on another thread when `node:tls` loads. Import this file before
// anything that loads `node:crypto`, so that they are ready by the time the first connection needs them.
import { usesTable, withDefaults } from '../lib/config/defaults';
import { CONFIG_FILE } from '../lib/config/deployment/names';
import type { KeygateConfig } from '../lib/config/types';
import { tableUrl } from '../lib/runtime/aws/endpoint';
import { readDeployed } from '../lib/runtime/deployed-files';

try {
  const settings = withDefaults(readDeployed(__dirname, CONFIG_FILE) as KeygateConfig);
  if (usesTable(settings) && tableUrl()?.protocol === 'https:') process.getBuiltinModule('node:tls');
} catch {
  // Ignore the error here: the authorizer reads the same config next, and logs the fault.
}
