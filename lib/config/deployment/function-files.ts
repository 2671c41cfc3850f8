// The files of a deployed function. The construct puts them in an asset, and `keygate package` in a zip.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { listCustomParts } from '../custom-parts';
import type { Settings } from '../defaults';
import { configError } from '../parse';
import { lambdaFolder } from './built-files';
import { CONFIG_FILE, EXTENSIONS_FILE } from './names';

/** The content of each file, by its name. */
export type Files = Readonly<Record<string, string>>;

/** `extensions` is the bundled code. */
export const listConfigFiles = (configJson: string, extensions: string | undefined): Files => ({
  [CONFIG_FILE]: configJson,
  ...(extensions !== undefined && { [EXTENSIONS_FILE]: extensions }),
});

/** A prebuilt bundle, with `own` beside it. */
export function readFunctionFiles(bundle: Parameters<typeof lambdaFolder>[0], own: Files): Files {
  const built = lambdaFolder(bundle);
  return {
    ...Object.fromEntries(readdirSync(built).map((name) => [name, readFileSync(join(built, name), 'utf8')])),
    // The function may be run from inside a project of ES modules, where Node would not load it as CommonJS.
    'package.json': '{"type":"commonjs"}',
    ...own,
  };
}

/** For a deployment that was given no extensions. `remedy` says how to give them. */
export function refuseMissingExtensions(settings: Settings, remedy: string): void {
  const [needed] = listCustomParts(settings);
  if (needed) throw configError([`the config needs the extension ${needed.join('.')}; ${remedy}`]);
}
