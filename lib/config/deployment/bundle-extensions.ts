import { resolve } from 'node:path';
import type { BuildFailure } from 'esbuild';
import { KeygateError } from '../../base/errors';

/** The user's extensions module and all that it imports, as one CommonJS file. */
export function bundleExtensions(path: string): string {
  // Loaded here, so that an app with no extensions does not pay for it. Synthesis cannot wait for an import().
  const { buildSync } = require('esbuild') as typeof import('esbuild');
  try {
    const { outputFiles } = buildSync({
      entryPoints: [resolve(path)],
      bundle: true,
      write: false,
      platform: 'node',
      target: 'node20',
      format: 'cjs',
      mainFields: ['module', 'main'],
      // Also drops the comments that name this computer's folders, which would change the asset's hash.
      minifyWhitespace: true,
      logLevel: 'silent',
    });
    return outputFiles.map(({ text }) => text).join('');
  } catch (error) {
    const [first] = (error as Partial<BuildFailure>).errors ?? [];
    if (!first) throw error;
    const place = first.location ? `${first.location.file}:${first.location.line}: ` : '';
    throw new KeygateError(
      'invalid_config',
      `Could not bundle the extensions module ${path}: ${place}${first.text}. Correct the path or the code.`,
    );
  }
}
