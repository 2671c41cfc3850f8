import { describeSafely, Fault, KeygateError } from '../../base/errors';
import { CONFIG_FILE } from '../../config/deployment/names';
import { createAwsCall } from '../../runtime/aws/call';
import { readDeployed } from '../../runtime/deployed-files';
import { faultEntry } from '../../runtime/log/entries';
import { createLogger } from '../../runtime/log/logger';
import { openTables } from '../store/tables';
import { parseLeadTimes } from './due-notices';
import { EventDelivery } from './event-delivery';
import { ExpirySweep, type SweepResult } from './sweep';

const LAMBDA_TIMEOUT_MS = 15 * 60_000;
/** Left for the calls that are under way, and for saving the place where the sweep stopped. */
const TIME_TO_FINISH_MS = 60_000;

export interface LambdaContext {
  getRemainingTimeInMillis?(): number;
}

/** The daily function's handler, for the config in `folder`. If anything failed, it logs a fault and throws. */
export function deployedSweep(folder: string) {
  const { notices } = readDeployed(folder, CONFIG_FILE) as { notices?: { expiresWithin?: unknown } };
  const leadTimes = parseLeadTimes(notices?.expiresWithin);
  const tables = openTables({});
  const logger = createLogger();
  const delivery = new EventDelivery(createAwsCall(), tables.items.tableName, logger);

  return async (_event: unknown, context?: LambdaContext): Promise<SweepResult> => {
    const timeLeft = context?.getRemainingTimeInMillis?.() ?? LAMBDA_TIMEOUT_MS;
    const deadline = Date.now() + timeLeft - Math.min(TIME_TO_FINISH_MS, timeLeft / 4);
    try {
      return await new ExpirySweep(tables, { leadTimes, delivery, deadline }).run();
    } catch (error) {
      // Lambda logs what is thrown, and the SDK's own errors can quote the session token.
      const message =
        error instanceof KeygateError ? error.message : `The expiry sweep failed: ${describeSafely(error)}`;
      // Logging a fault raises the alarm. Throwing is not enough: Lambda dates an error to the start of the run, and the
      // alarm looks back only five minutes.
      logger.log(faultEntry(new Fault('sweep_failed', message)));
      throw new Error(message);
    }
  };
}
