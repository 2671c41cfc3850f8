// Writes a package into a folder that may also hold the user's own files. A manifest says which files are Keygate's.
import { hash } from 'node:crypto';
import { lstatSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf, KeygateError } from '../../base/errors';
import { isTextMap, own, parseJson } from '../../base/json';
import type { Package } from './build-package';

const MANIFEST = '.keygate-package.json';
/** The only paths that a manifest may name, so that an edited one cannot lead outside the folder. */
const OWN_PATH = /^(terraform\/)?\w[\w.-]*$/;

/** Returns the paths of the files that had been edited since they were written, and are now replaced or removed. */
export function writeFolder(folder: string, files: Package['files']): string[] {
  try {
    return update(folder, files);
  } catch (error) {
    const code = error instanceof KeygateError ? undefined : codeOf(error);
    if (!code) throw error;
    throw new KeygateError(
      'invalid_file',
      `Could not write to ${folder} (${code}); name a folder that you may write to with --out`,
    );
  }
}

function update(folder: string, files: Package['files']): string[] {
  const written = readManifest(folder);
  const wanted = Object.fromEntries(Object.entries(files).map(([path, content]) => [path, hash('sha256', content)]));
  const paths = [...new Set([...Object.keys(written), ...Object.keys(wanted)])];
  const found = new Map(paths.map((path) => [path, hashFile(join(folder, path))]));
  const differing = paths.filter(
    (path) => ![undefined, own(written, path), own(wanted, path)].includes(found.get(path)),
  );

  const foreign = differing.filter((path) => !own(written, path) || found.get(path) === NOT_A_FILE);
  if (foreign.length > 0) {
    throw new KeygateError(
      'conflict',
      `Nothing was written, since keygate package did not write ${foreign.map((path) => join(folder, path)).join(', ')}; move that away, or name another folder with --out`,
    );
  }
  for (const path of paths) {
    const content = own(files, path);
    if (content === undefined) rmSync(join(folder, path), { force: true });
    else if (found.get(path) !== wanted[path]) replaceFile(join(folder, path), content);
  }
  replaceFile(join(folder, MANIFEST), `${JSON.stringify(wanted, null, 2)}\n`);
  return differing.map((path) => join(folder, path));
}

/** The hash of each file as it was written, by its path. */
function readManifest(folder: string): Record<string, string> {
  const file = join(folder, MANIFEST);
  if (hashFile(file) === undefined) return {};
  const manifest = parseJson(readFileSync(file, 'utf8'));
  if (isTextMap(manifest) && Object.keys(manifest).every((path) => OWN_PATH.test(path))) return manifest;
  throw new KeygateError(
    'invalid_file',
    `${file} is damaged; delete it and the files that keygate package wrote beside it`,
  );
}

const NOT_A_FILE = 'a folder or a link';

/** Undefined where there is nothing. */
function hashFile(path: string): string | undefined {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  return stats && (stats.isFile() ? hash('sha256', readFileSync(path)) : NOT_A_FILE);
}

/** By a rename, so that a crash never leaves half a zip to be deployed. */
function replaceFile(path: string, content: string | Uint8Array): void {
  const draft = `${path}.${process.pid}.tmp`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(draft, content);
  renameSync(draft, path);
}
