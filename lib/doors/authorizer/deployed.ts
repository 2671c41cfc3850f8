import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseJson } from '../../base/json';
import { usesTable, withDefaults } from '../../config/defaults';
import { parseWithDeferred } from '../../config/deployment/deferred';
import { CONFIG_FILE, EXTENSIONS_FILE } from '../../config/deployment/names';
import type { KeygateConfig } from '../../config/types';
import { extensionsIn } from '../../runtime/authenticators/extensions/check';
import { failure } from '../../runtime/gate';
import { faultEntry } from '../../runtime/log/entries';
import { reporterFor } from '../../runtime/log/reporter';
import { answerUnread } from './answer';
import { type Authorizer, buildAuthorizer } from './build-authorizer';
import { warmUp } from './warm-up';

/** The authorizer for the files that the construct put in `folder`. */
export function deployedAuthorizer(folder: string): Authorizer {
  let json = '';
  try {
    json = readFileSync(join(folder, CONFIG_FILE), 'utf8');
    const config = parseWithDeferred(json, process.env) as KeygateConfig;
    if (usesTable(withDefaults(config))) warmUp();
    const extensions = join(folder, EXTENSIONS_FILE);
    return buildAuthorizer(config, existsSync(extensions) ? extensionsIn(require(extensions)) : {});
  } catch (error) {
    // A crash at start-up would write no Faults metric, and so raise no alarm.
    const [reporter, config] = [reporterFor(), (parseJson(json) ?? {}) as KeygateConfig];
    return async (event) => answerUnread(event, failure(faultEntry(error), reporter, config));
  }
}
