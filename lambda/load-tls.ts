// Node 24 reads its root certificates on another thread from the moment that `node:tls` loads. Imported before
// anything that loads `node:crypto`, this has them ready by the time the first connection needs them.
import { usesTable, withDefaults } from '../lib/config/defaults';
import { CONFIG_FILE } from '../lib/config/deployment/names';
import type { KeygateConfig } from '../lib/config/types';
import { tableUrl } from '../lib/runtime/aws/endpoint';
import { readDeployed } from '../lib/runtime/deployed-files';

try {
  const settings = withDefaults(readDeployed(__dirname, CONFIG_FILE) as KeygateConfig);
  if (usesTable(settings) && tableUrl()?.protocol === 'https:') process.getBuiltinModule('node:tls');
} catch {
  // The authorizer meets the same fault, and reports it.
}
