import { Command, CommanderError } from 'commander';
import { version } from '../../../package.json';
import { codeOf, KeygateError } from '../../base/errors';
import { withoutIssuedKeys } from '../../table/key-patterns';
import { addCheck } from './check';
import { withActorOption, withTableOptions } from './connection';
import { addConsole } from './console';
import { addDev } from './dev/command';
import { addDiff } from './diff';
import { addExplain } from './explain/command';
import { addCreate } from './keys/create';
import { addExport } from './keys/export';
import { addHash } from './keys/hash';
import { addImport } from './keys/import';
import { addList } from './keys/list';
import { addRevoke } from './keys/revoke';
import { addRotate } from './keys/rotate';
import { addShow } from './keys/show';
import { addDisable, addEnable } from './keys/status';
import { addUpdate } from './keys/update';
import { addOwners } from './owners/commands';
import { addEraseOwner } from './owners/erase';
import { addPackage } from './package';
import { explainFailure } from './terminal/failure';
import { note } from './terminal/output';
import { addUsage } from './usage';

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

/** Runs the CLI, and returns the exit code: 0 on success, 1 on failure, 2 on bad usage. */
export async function run(args: readonly string[]): Promise<number> {
  // The SDK's version is pinned, so its notice about later versions does not apply.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  // Each write handles its own error. Without a listener, a closed pipe would crash the process.
  process.stdout.on('error', () => {});
  try {
    await buildProgram().parseAsync(args, { from: 'user' });
    return 0;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    if (codeOf(error) !== 'EPIPE') note(`error: ${withoutIssuedKeys(explainFailure(error))}`);
    return error instanceof KeygateError && error.code === 'invalid_input' ? 2 : 1;
  }
}

function buildProgram(): Command {
  const root = new Command('keygate')
    .description("Manage Keygate's keys and owners, try its rules, and review changes")
    .version(version)
    .exitOverride()
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: (message) => note(withoutIssuedKeys(message.trimEnd())) });
  const group = (name: string, description: string) =>
    withActorOption(withTableOptions(root.command(name).description(description)));
  const keys = group('keys', 'issue and manage API keys');
  for (const add of KEY_COMMANDS) add(keys);
  const owners = group('owners', "manage customers' plans, suspension and credits");
  addOwners(owners);
  addEraseOwner(owners);
  addUsage(root);
  addConsole(root);
  addDev(root);
  addExplain(root);
  addDiff(root);
  addCheck(root);
  addPackage(root);
  return root;
}
