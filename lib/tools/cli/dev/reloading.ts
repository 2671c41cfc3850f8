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
  /** Goes on until `stopped` resolves. */
  watch(stopped: Promise<unknown>, onChange: () => void): Promise<void>;
}

/** What `load` gives, made anew when one of the files or assemblies changes. If that fails, the last one stays. */
export async function reloading<T>(paths: readonly string[], load: () => Promise<T>): Promise<Reloading<T>> {
  let loaded = stampOf(paths);
  const state: Reloading<T> = {
    current: await load(),
    async watch(stopped, onChange) {
      let isStopped = false;
      void stopped.then(() => {
        isStopped = true;
      });
      // Polled, since an editor replaces a file and `cdk synth` may replace the folder, which ends a watcher.
      for (let previous = loaded; !isStopped; await sleep(INTERVAL_MS)) {
        const stamp = stampOf(paths);
        const isStable = stamp === previous;
        previous = stamp;
        if (stamp === loaded || !isStable) continue;
        loaded = stamp;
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

function stampOf(paths: readonly string[]): string {
  const stamps = paths.map((path) => {
    try {
      // CDK writes the manifest last.
      const stats = statSync(isFolder(path) ? join(path, MANIFEST) : path);
      return stats.isFile() && [stats.ino, stats.mtimeMs, stats.size];
    } catch {
      return false;
    }
  });
  return stamps.join();
}
