import { invalidFile } from '../../../base/errors';
import type { YamlValue } from '../../../base/files/yaml-file';
import { fieldOf, readListField, readLiteral, readTextField, requireText, UUID } from './values';

const NAMES = ['username', 'id', 'custom_id'] as const;

export interface Consumer {
  readonly owner: string;
  readonly customId: string;
  readonly aclGroups: string[];
}

/**
 * The consumer's username, or else its custom id. It is empty if neither is usable, which is an error only if the
 * consumer has a key.
 */
export function ownerOf(consumer: YamlValue): string {
  const names = ['username', 'custom_id'].flatMap((field) => consumer.fields?.get(field) ?? []);
  return names.map((name) => readLiteral(name)?.trim()).find((name) => name && !/^(null|~)$/.test(name)) ?? '';
}

/** A decK file's consumers. An invalid consumer is an error only when a key or a group needs it. */
export class Consumers {
  private readonly byName = new Map<string, YamlValue>();
  private readonly known = new Map<YamlValue | string, Consumer>();
  private readonly identities = new Map<string, string>();

  constructor(readonly values: readonly YamlValue[]) {
    for (const value of values) {
      for (const field of NAMES) {
        const name = fieldOf(value, field)?.text?.trim();
        if (name) this.byName.set(`${field} ${name}`, value);
      }
    }
  }

  at(value: YamlValue): Consumer {
    return this.once(value, () => this.read(value));
  }

  /** The consumer that a top-level entry refers to. */
  named(entry: YamlValue): Consumer {
    const reference = fieldOf(entry, 'consumer');
    const found = reference ? this.find(reference) : '';
    if (typeof found !== 'string') return this.at(found);
    if (!found) throw invalidFile('it names no consumer; add one');
    if (UUID.test(found)) {
      throw invalidFile(
        "its consumer is an id that the file does not have; add the consumer, or write the consumer's name",
      );
    }
    return this.once(found, () => ({ owner: found, customId: '', aclGroups: [] }));
  }

  /** The owner that a reference points to. Undefined for an id that the file does not have, which could be anyone's. */
  ownerNamed(reference: YamlValue): string | undefined {
    const found = this.find(reference);
    if (typeof found !== 'string') return ownerOf(found);
    return found && !UUID.test(found) ? found : undefined;
  }

  /**
   * Finds a consumer by a name or an id, given alone or in an object. If the file has no such consumer, returns the
   * best name that the reference has.
   */
  private find(reference: YamlValue): YamlValue | string {
    const nameFor = (field: string) =>
      reference.fields ? readTextField(reference, field) : requireText(reference, 'consumer').trim();
    const names = ['id', 'username', 'custom_id'].map(nameFor).filter(Boolean);
    const exact = NAMES.map((field) => `${field} ${nameFor(field)}`);
    // decK also takes a username in the place of an id.
    const loose = names.flatMap((name) => NAMES.map((field) => `${field} ${name}`));
    const [found] = [...exact, ...loose].flatMap((name) => this.byName.get(name) ?? []);
    return found ?? names.find((name) => !UUID.test(name)) ?? names[0] ?? '';
  }

  private once(source: YamlValue | string, create: () => Consumer): Consumer {
    const consumer = this.known.get(source) ?? create();
    this.known.set(source, consumer);
    return consumer;
  }

  private read(value: YamlValue): Consumer {
    const [username, customId] = [readTextField(value, 'username'), readTextField(value, 'custom_id')];
    const owner = username || customId;
    if (!owner) throw invalidFile(`its consumer on line ${value.line} has no username or custom_id; give it one`);
    const identity = username ? 'username' : 'custom_id';
    if ((this.identities.get(owner) ?? identity) !== identity) {
      throw invalidFile(
        "one consumer's username is another's custom_id, so the two would be one owner; give both a username",
      );
    }
    this.identities.set(owner, identity);
    const aclGroups = readListField(value, 'acls').map((acl) => readTextField(acl, 'group'));
    return { owner, customId: username && customId, aclGroups };
  }
}
