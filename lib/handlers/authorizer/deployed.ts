import { usesTable, withDefaults } from '../../config/defaults';
import { CONFIG_FILE } from '../../config/deployment/names';
import type { KeygateConfig } from '../../config/types';
import { deployedExtensions, readDeployed } from '../../runtime/deployed-files';
import { answerFault } from '../../runtime/gate';
import { faultEntry } from '../../runtime/log/entries';
import { createLogger } from '../../runtime/log/logger';
import { answerUnreadable } from './answer';
import { type Authorizer, buildAuthorizer } from './build-authorizer';
import { warmUp } from './warm-up';

/** Builds the authorizer from the config and the extensions that the construct put in `folder`. */
export function deployedAuthorizer(folder: string): Authorizer {
  let config: KeygateConfig = {};
  try {
    config = readDeployed(folder, CONFIG_FILE) as KeygateConfig;
    if (usesTable(withDefaults(config))) warmUp();
    return buildAuthorizer(config, deployedExtensions(folder));
  } catch (error) {
    // Answer each request with a logged fault. A crash at start-up would write no Faults metric and raise no alarm.
    const logger = createLogger();
    return async (event) => answerUnreadable(event, answerFault(faultEntry(error), logger, config));
  }
}
