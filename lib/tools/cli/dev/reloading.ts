import { statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { MANIFEST } from '../../source/assembly';
import { isFolder } from '../../source/config-source';
import { explainFailure } from '../terminal/failure';
import { printLog } from '../terminal/output';

const INTERVAL_MS = 250;

interface Reloading<T> {
  current: T;
  /** Watches the paths until `stopped` resolves. */
  watch(stopped: Promise<unknown>, onChange: () => void): Promise<void>;
}

/**
 * Calls `load` now, and again when a watched file or cloud assembly changes. If a reload fails, the last result stays.
 */
export async function reloading<T>(paths: readonly string[], load: () => Promise<T>): Promise<Reloading<T>> {
  let loaded = readFingerprint(paths);
  const state: Reloading<T> = {
    current: await load(),
    async watch(stopped, onChange) {
      let isStopped = false;
      void stopped.then(() => {
        isStopped = true;
      });
      // Poll, since an editor replaces a file and `cdk synth` may replace the folder. Either would end an `fs.watch`.
      for (let previous = loaded; !isStopped; await sleep(INTERVAL_MS)) {
        const fingerprint = readFingerprint(paths);
        const isStable = fingerprint === previous;
        previous = fingerprint;
        if (fingerprint === loaded || !isStable) continue;
        loaded = fingerprint;
        try {
          state.current = await load();
          onChange();
          printLog('The config changed, and is in force.');
        } catch (error) {
          for (const line of `The last good config stays in force. ${explainFailure(error)}`.split('\n'))
            printLog(line);
        }
      }
    },
  };
  return state;
}

function readFingerprint(paths: readonly string[]): string {
  const fingerprints = paths.map((path) => {
    try {
      // CDK writes the manifest last, so a new manifest means that the assembly is complete.
      const stats = statSync(isFolder(path) ? join(path, MANIFEST) : path);
      return stats.isFile() && [stats.ino, stats.mtimeMs, stats.size];
    } catch {
      return false;
    }
  });
  return fingerprints.join();
}
