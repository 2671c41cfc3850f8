import { text } from 'node:stream/consumers';
import type { Command } from 'commander';
import { formatTable } from '../../../base/columns';
import { invalidInput } from '../../../base/errors';
import { sha256 } from '../../../base/sha256';
import { DEFAULT_PREFIX, generateKey, MAX_KEY_LENGTH } from '../../../table/key-format';
import { idOfHash } from '../../../table/key-patterns';
import { note, printResult } from '../terminal/output';

export function addHash(keys: Command): void {
  keys
    .command('hash [key]')
    .description("print a key's SHA-256, for a static source; with no argument, read the key from standard input")
    .option('--generate', 'make a new key, and print it with its hash')
    .action(async (given: string | undefined, _, command: Command) => {
      const options = command.optsWithGlobals<{ generate?: boolean; json?: boolean }>();
      if (options.generate && given !== undefined) throw invalidInput('Give either a key or --generate');
      const key = options.generate ? generateKey(DEFAULT_PREFIX) : (given ?? (await readKey())).trim();
      if (key === '' || key.length > MAX_KEY_LENGTH || /[\r\n]/.test(key)) {
        throw invalidInput(`Give one key of 1 to ${MAX_KEY_LENGTH} characters`);
      }
      const hash = sha256(key);
      const result = { sha256: hash, id: idOfHash(hash), ...(options.generate && { key }) };
      const rows = Object.entries({ Key: key, 'SHA-256': hash });
      await printResult(options, result, options.generate ? formatTable(rows) : hash);
    });
}

function readKey(): Promise<string> {
  if (process.stdin.isTTY) note('Paste the key, then press Enter and Ctrl-D.');
  return text(process.stdin);
}
