import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const tasks = [];

afterAll(async () => {
  for (const task of tasks.reverse()) await task();
});

/** Runs when the test file ends. */
export const cleanUp = (task) => tasks.push(task);

export function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'keygate-test-'));
  cleanUp(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function tempFile(name, content) {
  const path = join(tempFolder(), name);
  writeFileSync(path, typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content));
  return path;
}
