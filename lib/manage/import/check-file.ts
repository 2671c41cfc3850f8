// The first pass of an import, which checks every entry before anything is written.

import { invalidFile, KeygateError } from '../../base/errors';
import type { TextFile } from '../../base/files/text-file';
import { sha256 } from '../../base/sha256';
import { idOfHash } from '../../table/key-patterns';
import { checkedFields } from '../store/fields';
import {
  type Conclusion,
  type Entry,
  type ImportedEntry,
  type ReadOptions,
  refuseTooManyKeys,
  type Source,
} from './entry';
import { openSource } from './open-source';
import { describeOtherFormat, FORMATS_READ } from './other-formats';

const MAX_PROBLEMS = 20;

type FileOptions = Omit<ReadOptions, 'warnIfValid'>;

interface CheckedFile {
  readonly total: number;
  /** Rows that only repeat an earlier one. */
  readonly repeats: number;
  /** The plans that the file gives its keys. */
  readonly plans: ReadonlySet<string>;
  readonly columns?: Conclusion['columns'];
  /** Reads the file again, so that its keys are never all in memory. */
  entries(): AsyncIterable<ImportedEntry>;
}

/** Reads the whole file, and throws with its first problems if it has any. */
export async function checkFile(
  file: TextFile,
  options: FileOptions,
  progress: (checked: number) => void,
): Promise<CheckedFile> {
  const seen = new Map<string, { readonly place: string; readonly content: string }>();
  const repeats = new Set<number>();
  const problems: string[] = [];
  const warnings: string[] = [];
  const plans = new Set<string>();
  let ownerless = 0;

  const check = (entry: Entry, index: number) => {
    const key = readEntry(entry, options.authorities);
    const content = packDigest(sha256(JSON.stringify(key)), 12);
    const [kind, id] = 'owner' in key ? ['owner', key.owner.id] : ['key', packDigest(key.sha256, 32)];
    const earlier = seen.get(id);
    if (earlier && earlier.content !== content) {
      throw invalidFile(`the ${kind} also stands at ${earlier.place}, with other values; keep one`);
    }
    if ('fields' in key) entry.review?.(key, earlier !== undefined);
    if (earlier) return void repeats.add(index);
    seen.set(id, { place: entry.place, content });
    if ('fields' in key && !key.fields.owner) ownerless++;
    const plan = 'fields' in key ? key.fields.plan : undefined;
    if (plan) plans.add(plan);
  };
  const findOtherFormat = () => seen.size === 0 && describeOtherFormat(file.opening().trimStart());
  const createRefusal = (reasons: readonly string[]) => {
    const shown = reasons.length < MAX_PROBLEMS ? reasons : [...reasons.slice(0, MAX_PROBLEMS), 'and perhaps more'];
    return invalidFile(`Nothing was imported from ${file.name}:\n  ${findOtherFormat() || shown.join('\n  ')}`);
  };
  const describeProblem = (error: unknown) => {
    // A wrong option is not a problem in the file, so it is thrown as it is.
    if (error instanceof KeygateError && error.code === 'invalid_input' && !findOtherFormat()) throw error;
    return messageOf(error).replace(`${file.name}: `, '');
  };

  let source: Source;
  try {
    source = openSource(file, { ...options, warnIfValid: (message) => warnings.push(message) });
    let index = 0;
    for await (const entry of source.entries()) {
      try {
        // Keep reading past the limit, since a late row may add a column that explains the problems.
        if (problems.length < MAX_PROBLEMS) check(entry, index++);
      } catch (error) {
        problems.push(`${entry.place}: ${messageOf(error)}`);
      }
      refuseTooManyKeys(seen.size);
      progress(seen.size);
    }
  } catch (error) {
    throw createRefusal([...problems, describeProblem(error)]);
  }

  let conclusion: Conclusion | undefined;
  try {
    conclusion = source.conclude?.();
  } catch (error) {
    throw createRefusal([describeProblem(error)]);
  }
  problems.unshift(...(conclusion?.problems ?? []));
  if (problems.length > 0) throw createRefusal(problems);
  if (seen.size === 0) throw createRefusal([`it holds no keys; check that this is the right file. ${FORMATS_READ}`]);
  for (const message of new Set([...warnings, ...(conclusion?.warnings ?? [])])) options.warn(message);
  if (ownerless > 0) {
    options.warn(`${ownerless} of the keys have no owner or name, so each has its own id as its owner.`);
  }
  return {
    total: seen.size,
    repeats: repeats.size,
    plans,
    columns: conclusion?.columns,
    entries: () => distinctEntries(source, options.authorities, repeats),
  };
}

/** Packs a digest into one character for each byte, to save memory: one is kept for every key of the file. */
const packDigest = (hex: string, bytes: number): string => Buffer.from(hex, 'hex').toString('latin1', 0, bytes);

async function* distinctEntries(
  source: Source,
  authorities: readonly string[],
  repeats: ReadonlySet<number>,
): AsyncIterable<ImportedEntry> {
  let index = 0;
  for await (const entry of source.entries()) {
    if (!repeats.has(index++)) yield readEntry(entry, authorities);
  }
}

function readEntry(entry: Entry, added: readonly string[]): ImportedEntry {
  const key = entry.read();
  if (!('fields' in key)) return key;
  const { owner = key.fields.name, authorities } = key.fields;
  const fields = {
    ...key.fields,
    ...(owner && { owner }),
    ...((authorities || added.length > 0) && { authorities: [...new Set([...(authorities ?? []), ...added])] }),
  };
  const complete = checkedFields({
    owner: idOfHash(key.sha256),
    authorities: [],
    metadata: {},
    allowedIps: [],
    expiresAt: key.expiresIfNew,
    ...fields,
  });
  return Object.assign(key, { fields, complete });
}

function messageOf(error: unknown): string {
  if (error instanceof KeygateError) return error.message;
  throw error;
}
