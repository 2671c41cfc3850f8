// Prints the result of issuing or changing a key.
import { formatTable } from '../../../base/columns';
import type { KeyStore } from '../../../manage/store/key-store';
import type { IssuedKey, KeyDetails } from '../../../manage/store/types';
import type { KeysOptions } from '../connection';
import { changeKeys } from '../store';
import { printRemark, printResult } from '../terminal/output';

export async function printIssued(options: KeysOptions, issued: IssuedKey): Promise<void> {
  const rows = [['Id', issued.id], ['Key', issued.key], ...(issued.secret ? [['Secret', issued.secret]] : [])];
  await printResult(
    options,
    issued,
    `${formatTable(rows)}\n\nCopy it now: only a hash is stored, so it cannot be shown again.`,
  );
}

/** Changes one key, then prints `verb` with the key's id and how soon the change takes effect. */
export const changeAndPrint = (
  options: KeysOptions,
  verb: string,
  change: (store: KeyStore) => Promise<KeyDetails>,
): Promise<void> =>
  changeKeys(options, async (store, describeEffect) => {
    const key = await change(store);
    await printResult(options, key, `${verb} ${key.id}.`);
    await printRemark(options, describeEffect());
  });
