// Reads the keys of a Kong decK file, in YAML or JSON.

import { invalidFile, KeygateError } from '../../../base/errors';
import type { TextFile } from '../../../base/files/text-file';
import type { YamlValue } from '../../../base/files/yaml-file';
import { type Entry, type ForeignKey, type ReadOptions, refuseTooManyKeys, type Source } from '../entry';
import { hashOfKey, refuseExposedKey } from '../key-cells';
import { parseTime } from '../time-cells';
import { applyPlugins } from './apply-plugins';
import { type Consumer, Consumers } from './consumers';
import type { Restrictions } from './restrictions';
import { atLine, parseDocuments, readListField, readListFields, readTextField, requireText } from './values';

/** The whole file is in memory as a tree, at many times its size. */
const MAX_LENGTH = 40e6;
const MAX_TTL_SECONDS = 100_000_000;
const OPENING = /^(?:[ \t]*_format_version *:|(?:consumers|keyauth_credentials|services) *: *(?:$|[#&[]))/m;
const JSON_OPENING = /^\{\s*"_format_version"|[{,]\s*"?(?:consumers|keyauth_credentials|services)"?\s*:\s*\[/;
const OTHER_CREDENTIALS = /^(?!keyauth_credentials$)\w+_(credentials|secrets)$/;

export const isKongFile = (opening: string): boolean =>
  (opening.startsWith('{') ? JSON_OPENING : OPENING).test(opening);

export function openKong(file: TextFile, options: ReadOptions): Source {
  // A file is read once to check it and once to write it. Parsing is slow, so its result is kept.
  let parsed: readonly Entry[] | undefined;
  return {
    async *entries() {
      parsed ??= await parseFile(file, options);
      yield* parsed;
    },
  };
}

async function parseFile(file: TextFile, options: ReadOptions): Promise<Entry[]> {
  const text = file.text();
  if (text.length > MAX_LENGTH)
    throw invalidFile(`a decK file may have ${MAX_LENGTH / 1e6} MB; split it by consumers, and import each part`);
  return readEntries(await parseDocuments(text), options);
}

function readEntries(documents: readonly YamlValue[], { allowWeak, warn, warnIfValid }: ReadOptions): Entry[] {
  const all = (name: string) => readListFields(documents, name);
  const consumers = new Consumers(all('consumers'));
  const credentials: (readonly [credential: YamlValue, consumerOf: () => Consumer])[] = [];
  for (const value of consumers.values) {
    for (const credential of readListField(value, 'keyauth_credentials'))
      credentials.push([credential, () => consumers.at(value)]);
    refuseTooManyKeys(credentials.length);
  }
  for (const acl of all('acls')) atLine(acl, () => consumers.named(acl).aclGroups.push(readTextField(acl, 'group')));
  for (const credential of all('keyauth_credentials'))
    credentials.push([credential, () => consumers.named(credential)]);

  const kinds = [...documents, ...consumers.values].flatMap(({ fields = new Map() }) => [...fields.keys()]);
  const leftOut = new Set(kinds.filter((name) => OTHER_CREDENTIALS.test(name)));
  if (leftOut.size > 0) warn(`Only key-auth keys are imported, and not ${[...leftOut].join(', ')}.`);
  if (credentials.some(([{ fields }]) => Number(fields?.get('ttl')?.text) > 0)) {
    warn('A decK file does not say when a ttl began, so each counts from the first import of its key.');
  }

  const withKeys = new Set(credentials.flatMap(([, consumerOf]) => tryConsumer(consumerOf)));
  const { restrictions, warnings } = applyPlugins(documents, consumers, withKeys);
  for (const message of warnings) warnIfValid(message);

  const now = Date.now();
  const onLine = new Map<number, number>();
  return credentials.map(([credential, consumerOf]) => {
    const { line } = credential.fields?.get('key') ?? credential;
    // A JSON file may have all its keys on one line, so number the keys within a line.
    const nth = (onLine.get(line) ?? 0) + 1;
    onLine.set(line, nth);
    return {
      place: `line ${line}${nth > 1 ? `, key ${nth}` : ''}`,
      read() {
        const consumer = consumerOf();
        return applyRestrictions(readKey(credential, consumer, allowWeak, now), restrictions.get(consumer.owner));
      },
    };
  });
}

/** Returns an empty list for an invalid consumer, whose error is shown later with each of its keys. */
function tryConsumer(consumerOf: () => Consumer): Consumer[] {
  try {
    return [consumerOf()];
  } catch (error) {
    if (error instanceof KeygateError) return [];
    throw error;
  }
}

/**
 * Only adds restrictions. A missing plugin does not lift what an earlier import set, since the file may be one part of
 * several.
 */
function applyRestrictions(key: ForeignKey, restrictions: Restrictions | undefined): ForeignKey {
  const { isBlocked, allowedIps = [] } = restrictions ?? {};
  return {
    ...key,
    fields: { ...key.fields, ...(allowedIps.length > 0 && { allowedIps }) },
    ...(isBlocked && { state: 'disabled' }),
  };
}

function readKey(
  credential: YamlValue,
  { owner, customId, aclGroups }: Consumer,
  allowWeak: boolean,
  now: number,
): ForeignKey {
  const written = credential.fields?.get('key');
  const key = written ? requireText(written, 'key') : '';
  const tags = readListField(credential, 'tags').flatMap(({ text }) => text ?? []);
  refuseExposedKey(key, [owner, customId, ...aclGroups, ...tags]);
  const ttl = readTextField(credential, 'ttl') || '0';
  if (!/^\d+$/.test(ttl) || Number(ttl) > MAX_TTL_SECONDS)
    throw invalidFile('ttl must be a number of seconds, up to 100,000,000');
  return {
    sha256: hashOfKey(key, allowWeak),
    fields: {
      owner,
      authorities: aclGroups,
      ...(customId && { metadata: { customId } }),
      ...(tags.length > 0 && { description: `Tags: ${tags.join(', ')}` }),
    },
    createdAt: parseTime(readTextField(credential, 'created_at'), 'created_at'),
    expiresIfNew: Number(ttl) > 0 ? new Date(now + Number(ttl) * 1000).toISOString() : undefined,
  };
}
