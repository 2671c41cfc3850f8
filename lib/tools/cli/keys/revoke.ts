import type { Command } from 'commander';
import { invalidInput, KeygateError } from '../../../base/errors';
import { quoted } from '../../../base/text';
import type { KeyStore } from '../../../manage/store/key-store';
import { plural } from '../../plural';
import type { KeysOptions } from '../connection';
import { changeKeys } from '../store';
import { isConfirmed } from '../terminal/confirm';
import { isDamagedItems } from '../terminal/failure';
import { printRemark, printResult } from '../terminal/output';
import { changeAndPrint } from './print';

interface Options extends KeysOptions {
  readonly owner?: string;
  readonly createdBy?: string;
  readonly yes?: boolean;
}

export function addRevoke(keys: Command): void {
  keys
    .command('revoke [id]')
    .description("end a key for good, or all of an owner's")
    .option('--owner <owner>', "revoke all of this owner's keys")
    .option('--created-by <actor>', 'with --owner: only those that this person or role made')
    .option('-y, --yes', 'do not ask first')
    .action(async (id: string | undefined, _, command: Command) => {
      const options = command.optsWithGlobals<Options>();
      const { owner, createdBy, yes } = options;
      if (createdBy !== undefined && owner === undefined) {
        throw invalidInput('--created-by needs --owner; `keygate keys list --created-by` shows the owners');
      }
      if (id !== undefined && owner === undefined) {
        return changeAndPrint(options, 'Revoked', (store) => store.revoke(id));
      }
      if (id !== undefined || owner === undefined) throw invalidInput("Give either a key's id or --owner");
      if (!yes && !process.stdin.isTTY) {
        throw invalidInput("Revoking all of an owner's keys is final, and there is no terminal to ask; pass --yes");
      }
      await changeKeys(options, async (store, describeEffect) => {
        if (!yes) await confirm(store, owner, createdBy);
        const revoked = await store.revokeOwner(owner, { createdBy });
        await printResult(options, { revoked }, `Revoked ${describeKeys(revoked.length, owner, createdBy)}.`);
        await printRemark(
          options,
          revoked.length > 0
            ? describeEffect()
            : `No key of that owner${createdBy ? ' and maker' : ''} was left to revoke; check the spelling, case included.`,
        );
      });
    });
}

const describeKeys = (count: number, owner: string, createdBy?: string): string =>
  `${plural(count, 'key')} of ${quoted(owner)}${createdBy ? ` made by ${quoted(createdBy)}` : ''}`;

async function confirm(store: KeyStore, owner: string, createdBy?: string): Promise<void> {
  let count = 0;
  try {
    for await (const { status } of store.list({ owner, createdBy })) if (status !== 'revoked') count++;
  } catch (error) {
    // Damaged items must not stop the revocation, which names them after it has revoked the other keys.
    if (!isDamagedItems(error)) throw error;
  }
  if (count === 0) return;
  if (!(await isConfirmed(`Revoke ${describeKeys(count, owner, createdBy)}?`)))
    throw new KeygateError('conflict', 'Nothing was revoked');
}
