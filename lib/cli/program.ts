import { Command, CommanderError, Option } from 'commander';
import { version } from '../../package.json';
import { codeOf, KeygateError } from '../core/errors';
import { withoutIssuedKeys } from '../keys/format';
import { addCreate } from './commands/create';
import { addDev } from './commands/dev';
import { addDisable } from './commands/disable';
import { addEnable } from './commands/enable';
import { addExplain } from './commands/explain';
import { addExport } from './commands/export';
import { addHash } from './commands/hash';
import { addImport } from './commands/import';
import { addList } from './commands/list';
import { addRevoke } from './commands/revoke';
import { addRotate } from './commands/rotate';
import { addShow } from './commands/show';
import { addUpdate } from './commands/update';
import { withTableOptions } from './connection';
import { explainFailure } from './failure';
import { note } from './output';

const KEY_COMMANDS = [
  addCreate,
  addList,
  addShow,
  addUpdate,
  addDisable,
  addEnable,
  addRevoke,
  addRotate,
  addImport,
  addExport,
  addHash,
];

/** Gives the exit code: 0 on success, 1 on failure, 2 on bad usage. */
export async function run(args: readonly string[]): Promise<number> {
  // The SDK's version is pinned, so its notice about later versions does not apply.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  // Each write reports its own error.
  process.stdout.on('error', () => {});
  try {
    await program().parseAsync(args, { from: 'user' });
    return 0;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    if (codeOf(error) !== 'EPIPE') note(`error: ${withoutIssuedKeys(explainFailure(error))}`);
    return error instanceof KeygateError && error.code === 'invalid_input' ? 2 : 1;
  }
}

function program(): Command {
  const root = new Command('keygate')
    .description("Manage Keygate's keys, and try its rules on this computer")
    .version(version)
    .exitOverride()
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: (message) => note(withoutIssuedKeys(message.trimEnd())) });
  const keys = withTableOptions(root.command('keys').description('issue and manage API keys'));
  keys.addOption(
    new Option('--actor <name>', "who the key's history names (default: your AWS identity)").env('KEYGATE_ACTOR'),
  );
  for (const add of KEY_COMMANDS) add(keys);
  addDev(root);
  addExplain(root);
  return root;
}
