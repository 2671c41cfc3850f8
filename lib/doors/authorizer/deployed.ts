import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseWithDeferred } from '../../config/deployment/deferred';
import { CONFIG_FILE, EXTENSIONS_FILE } from '../../config/deployment/names';
import type { KeygateConfig } from '../../config/types';
import { extensionsIn } from '../../runtime/authenticators/extensions/check';
import { CloudWatchReporter } from '../../runtime/log/cloudwatch';
import { faultEntry } from '../../runtime/log/entries';
import { type Authorizer, buildAuthorizer, reportFault } from './build-authorizer';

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
