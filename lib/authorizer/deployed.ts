import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseWithDeferred } from '../core/config/deferred';
import { CONFIG_FILE, EXTENSIONS_FILE } from '../core/config/deployed-files';
import type { KeygateConfig } from '../core/config/types';
import { type Authorizer, buildAuthorizer, reportFault } from './build-authorizer';
import { extensionsIn } from './check-extensions';
import { CloudWatchReporter } from './cloudwatch';
import { faultEntry } from './log-entries';

/** The authorizer for the files that the construct put in `folder`. */
export function deployedAuthorizer(folder: string): Authorizer {
  try {
    const config = parseWithDeferred(readFileSync(join(folder, CONFIG_FILE), 'utf8'), process.env) as KeygateConfig;
    const extensions = join(folder, EXTENSIONS_FILE);
    return buildAuthorizer(config, existsSync(extensions) ? extensionsIn(require(extensions)) : {});
  } catch (error) {
    // A crash at start-up would write no Faults metric, and so raise no alarm.
    const reporter = new CloudWatchReporter();
    return () => Promise.reject(reportFault(reporter, faultEntry(error)));
  }
}
