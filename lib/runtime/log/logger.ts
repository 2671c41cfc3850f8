import type { AsyncLocalStorage } from 'node:async_hooks';
import { KeygateError } from '../../base/errors';
import { CloudWatchLogger } from './cloudwatch';
import type { LogEntry } from './entries';

/** Receives the gate's log entries. */
export interface Logger {
  log(entry: LogEntry): void;
  /** Counts an allowed request that gets no log entry, for the metrics. */
  countAllowed(now: number): void;
}

export type LogFunction = (entry: LogEntry) => unknown;

/**
 * The test helper `outcomeOf` collects a request's entries under this key. It is global because each entry point of the
 * package is a separate bundle, with its own copy of this module.
 */
export const CAPTURE = Symbol.for('cdk-keygate.capture');
export const shared = globalThis as { [CAPTURE]?: AsyncLocalStorage<LogEntry[]> };

/** Logs to the user's function if there is one, and otherwise to standard output. */
export function createLogger(log?: LogFunction): Logger {
  if (log !== undefined && typeof log !== 'function') {
    throw new KeygateError('invalid_config', 'log must be a function that takes one entry');
  }
  const output = new CloudWatchLogger();
  return {
    log(entry) {
      const captured = shared[CAPTURE]?.getStore();
      captured?.push(entry);
      // If the user's function throws, the decision must not change and the entry must not be lost.
      if (log) (async () => log(entry))().catch(() => output.log(entry));
      else if (!captured) output.log(entry);
    },
    countAllowed(now) {
      if (!log && !shared[CAPTURE]?.getStore()) output.countAllowed(now);
    },
  };
}
