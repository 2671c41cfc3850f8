// Reads a config from a JSON file or from a cloud assembly.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { invalidInput, KeygateError } from '../../base/errors';
import { shellWord } from '../../base/shell';
import { quoted } from '../../base/text';
import { readConfigFile } from '../../config/config-file';
import { isDeferred, parseWithDeferred, placeholderFor } from '../../config/deployment/deferred';
import { CONFIG_FILE, EXTENSIONS_FILE } from '../../config/deployment/names';
import { parseConfig } from '../../config/parse';
import type { KeygateConfig } from '../../config/types';
import { findKeygates, type SynthesizedKeygate } from './assembly';
import type { DeployValues } from './deploy-values';

/** A config, with what the CDK app deploys beside it. */
export interface ConfigSource {
  /** The validated config. It has a placeholder for each deploy-time value that the user did not supply. */
  readonly config: KeygateConfig;
  readonly values: DeployValues;
  /** Set for an assembly. A JSON file does not say what is deployed with it. */
  readonly app?: {
    /** The path of the bundled extensions. */
    readonly extensions?: string;
    /** The construct's `environment`. */
    readonly environment: Readonly<Record<string, string>>;
  };
}

export function readSource(path: string, construct: string | undefined, values: DeployValues): ConfigSource {
  if (!isFolder(path)) return { config: readConfigFile(path), values };

  const { folder = '', variables, path: name } = selectKeygate(findKeygates(path), construct, path);
  if (!folder || !existsSync(join(folder, CONFIG_FILE))) {
    throw new KeygateError(
      'invalid_file',
      `${path} lacks the code of ${name}; run \`cdk synth\` again, and keep all that it writes`,
    );
  }
  const texts = Object.entries(variables)
    .filter(([variable]) => variable !== 'KEYGATE_TABLE')
    .map(([variable, value]) => [variable, values.textOf(value)] as const);
  const extensions = join(folder, EXTENSIONS_FILE);
  return {
    config: parseConfig(parseWithDeferred(readFileSync(join(folder, CONFIG_FILE), 'utf8'), Object.fromEntries(texts))),
    values,
    app: {
      extensions: existsSync(extensions) ? extensions : undefined,
      environment: Object.fromEntries(texts.filter(([variable]) => !isDeferred(placeholderFor(variable)))),
    },
  };
}

export function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

function selectKeygate(
  all: readonly SynthesizedKeygate[],
  construct: string | undefined,
  assembly: string,
): SynthesizedKeygate {
  const wanted = construct?.replace(/^\//, '');
  const exact = all.filter(({ path }) => path === wanted);
  const matching =
    exact.length > 0 ? exact : all.filter(({ path }) => wanted === undefined || path.endsWith(`/${wanted}`));
  const [only, second] = matching;
  if (only && !second) return only;
  if (all.length === 0) {
    throw new KeygateError(
      'not_found',
      `${assembly} has no Keygate; synthesize the app that has one, or name a JSON file`,
    );
  }
  const choices = (only ? matching : all).map(({ path }) => shellWord(path)).join(', ');
  const problem = only ? 'has several Keygates' : `has no Keygate at ${quoted(construct)}`;
  throw invalidInput(`${assembly} ${problem}; pass --construct with one of ${choices}`);
}
