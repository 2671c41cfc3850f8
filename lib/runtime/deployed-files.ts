// Reads the files that a construct put beside a Lambda function's bundle.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseWithDeferred } from '../config/deployment/deferred';
import { EXTENSIONS_FILE } from '../config/deployment/names';
import { unwrapDefaultExport } from './authenticators/extensions/check';

export const readDeployed = (folder: string, name: string): unknown =>
  parseWithDeferred(readFileSync(join(folder, name), 'utf8'), process.env);

export function deployedExtensions(folder: string): unknown {
  const file = join(folder, EXTENSIONS_FILE);
  return existsSync(file) ? unwrapDefaultExport(require(file)) : {};
}
