// A lock on the local table's folder, since only one process at a time can open the database's files.
import { mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, KeygateError } from '../../base/errors';
import { parseJson } from '../../base/json';
import { LOOPBACK } from './listen';

const LOCK_TIMEOUT_MS = 30_000;

interface Holder {
  readonly pid?: number;
  /** Set by a process that keeps running, and serves the database to other processes on this port. */
  readonly port?: number;
}

export interface FolderLock {
  share(port: number): void;
  release(): void;
}

/**
 * Takes the lock and returns it. If another process already serves the database, returns that process's port instead.
 */
export async function lockOrJoin(folder: string): Promise<FolderLock | number> {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, '.gitignore'), '*\n');
  const file = join(folder, 'holder.json');
  for (const deadline = Date.now() + LOCK_TIMEOUT_MS; Date.now() < deadline; await sleep(20 + Math.random() * 50)) {
    try {
      writeFileSync(file, JSON.stringify({ pid: process.pid }), { flag: 'wx' });
      return createLock(file);
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
    }
    const text = readTextOrEmpty(file);
    const { pid, port } = (parseJson(text) ?? {}) as Holder;
    const isHeld =
      pid === undefined ? isBeingWritten(file) : isRunning(pid) && (port === undefined || (await isListening(port)));
    if (isHeld && port !== undefined) return port;
    if (!isHeld && readTextOrEmpty(file) === text) rmSync(file, { force: true });
  }
  throw new KeygateError(
    'unavailable',
    `Another keygate command is using ${folder}; wait for it, or delete ${file} if there is none`,
  );
}

function createLock(file: string): FolderLock {
  return {
    share(port) {
      writeFileSync(`${file}.new`, JSON.stringify({ pid: process.pid, port }));
      renameSync(`${file}.new`, file);
    },
    release: () => rmSync(file, { force: true }),
  };
}

export function readTextOrEmpty(file: string): string {
  try {
    return readFileSync(file, 'utf8');
  } catch {
    return '';
  }
}

const isBeingWritten = (file: string): boolean =>
  Date.now() - (statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? Date.now()) < 2000;

export function isRunning(pid: number): boolean {
  try {
    return pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

/** A live process id is no proof that a server runs: after a reboot, another process may have the same id. */
export function isListening(port: number): Promise<boolean> {
  return new Promise((done) => {
    const socket = connect(port, LOOPBACK, () => {
      socket.destroy();
      done(true);
    }).on('error', () => done(false));
  });
}
