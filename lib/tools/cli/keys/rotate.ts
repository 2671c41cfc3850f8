import type { Command } from 'commander';
import type { KeysOptions } from '../connection';
import { changeKeys } from '../store';
import { note, printRemark } from '../terminal/output';
import { parseExpiryFlag } from './options';
import { printIssued } from './print';

export function addRotate(keys: Command): void {
  keys
    .command('rotate <id>')
    .description('issue a successor, and retire the key after a grace period')
    .option('--grace <duration>', 'how long the old key goes on working', '24h')
    .option('--expires <when>', "the successor's expiry (default: the old key's)")
    .action(async (id: string, _, command: Command) => {
      const options = command.optsWithGlobals<KeysOptions & { grace: string; expires?: string }>();
      await changeKeys(options, async (store, describeEffect) => {
        await store.rotate(id, {
          grace: options.grace,
          expires: parseExpiryFlag(options.expires),
          deliver: (issued) => printIssued(options, issued),
          onEarlyExpiry: (successor) =>
            note(
              `The new key expires at ${successor.expiresAt}, within the grace period. To make it last, run keygate keys update ${successor.id} --expires <when>`,
            ),
        });
        const old = await store.show(id);
        await printRemark(options, `${old.id} works until ${old.expiresAt}. ${describeEffect()}`);
      });
    });
}
