import type { YamlValue } from '../../../base/files/yaml-file';
import { type Consumers, ownerOf } from './consumers';
import { fieldOf, readListField, readListFields, readTextField, requireText, UUID } from './values';

/** Kong's consumer groups, which carry plugins. They are not the groups of its ACL plugin. */
export class ConsumerGroups {
  readonly values: readonly YamlValue[];
  private readonly names = new Map<string, string>();
  private readonly members = new Map<string, Set<string | undefined>>();

  constructor(documents: readonly YamlValue[], consumers: Consumers) {
    this.values = readListFields(documents, 'consumer_groups');
    for (const group of this.values) {
      const [name, id] = [readTextField(group, 'name'), readTextField(group, 'id')];
      for (const alias of [name, id]) if (alias) this.names.set(alias, name || id);
    }
    for (const group of this.values) {
      for (const member of readListField(group, 'consumers')) this.join(group, consumers.ownerNamed(member));
    }
    for (const consumer of consumers.values) {
      for (const group of readListField(consumer, 'groups')) this.join(group, ownerOf(consumer));
    }
    for (const link of readListFields(documents, 'consumer_group_consumers')) {
      const [group, member] = [fieldOf(link, 'consumer_group'), fieldOf(link, 'consumer')];
      if (group && member) this.join(group, consumers.ownerNamed(member));
    }
  }

  nameOf(reference: YamlValue): string {
    const given = reference.fields
      ? readTextField(reference, 'name') || readTextField(reference, 'id')
      : requireText(reference, 'consumer_group').trim();
    return this.names.get(given) ?? given;
  }

  /** The owners of the group's members. `undefined` stands for a member that the file gives only an unknown id for. */
  membersOf(name: string): (string | undefined)[] {
    const isUnknown = UUID.test(name) && !this.names.has(name);
    return [...(this.members.get(name) ?? (isUnknown ? [undefined] : []))];
  }

  has(name: string, owner: string): boolean {
    return this.members.get(name)?.has(owner) ?? false;
  }

  /** Groups that have members here, and are defined in another file. */
  definedElsewhere(): string[] {
    return [...this.members.keys()].filter((name) => !this.names.has(name));
  }

  private join(group: YamlValue, owner: string | undefined): void {
    const name = this.nameOf(group);
    this.members.set(name, (this.members.get(name) ?? new Set<string | undefined>()).add(owner));
  }
}
