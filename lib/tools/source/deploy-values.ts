// Values that CloudFormation resolves only at deploy time. The user can supply each with `--value`, and the rest become
// placeholders. A value is named after what the template refers to, so it has the same name in two assemblies.

import { Fault, KeygateError } from '../../base/errors';
import { isObject, isTextList } from '../../base/json';
import { sha256 } from '../../base/sha256';
import { shellWord } from '../../base/shell';
import { quoted } from '../../base/text';
import { deferredVariable, placeholderFor } from '../../config/deployment/deferred';

const DYNAMIC_REFERENCE = /\{\{(resolve:[^{}]+)\}\}/g;

export class DeployValues {
  /** Maps the placeholder of each value that was not supplied to the value's name. */
  private readonly unknown = new Map<string, string>();
  private readonly used = new Set<string>();

  constructor(private readonly supplied: ReadonlyMap<string, string>) {}

  /** A template's value as text, with a placeholder for each part that is not known. */
  textOf(value: unknown): string {
    if (!isObject(value)) return String(value).replace(DYNAMIC_REFERENCE, (_, name: string) => this.resolveName(name));
    const [[kind, argument] = []] = Object.entries(value);
    if (kind === 'Fn::Join' && Array.isArray(argument) && Array.isArray(argument[1])) {
      return argument[1].map((part) => this.textOf(part)).join(argument[0]);
    }
    const parts = [argument].flat();
    const isReference = ['Ref', 'Fn::GetAtt', 'Fn::ImportValue'].includes(kind ?? '') && isTextList(parts);
    return this.resolveName(isReference ? parts.join('.') : `${kind}-${sha256(JSON.stringify(value)).slice(0, 8)}`);
  }

  /** Lists the names of the unknown values whose placeholders appear anywhere in `value`. */
  namesIn(value: unknown): string[] {
    const json = JSON.stringify(value ?? '');
    return [...this.unknown].flatMap(([placeholder, name]) => (json.includes(placeholder) ? name : []));
  }

  /** Throws if `value`, which is needed now, contains the placeholder of an unknown value. */
  require(value: unknown, neededBy: string): void {
    const names = this.unknown.size > 0 ? this.namesIn(value) : [];
    if (names.length === 0) return;
    const flags = names.map((name) => `--value ${shellWord(`${name}=VALUE`)}`).join(' ');
    throw new Fault(
      'misconfigured',
      `${neededBy} needs ${names.join(' and ')}, known only at deploy time; pass ${flags}`,
    );
  }

  /** Replaces each placeholder in the text with `<name>`, for people to read. */
  readable(text: string): string {
    return [...this.unknown].reduce(
      (rest, [placeholder, name]) => rest.replaceAll(placeholder, () => `<${name}>`),
      text,
    );
  }

  /** Throws if a supplied value was never used, so that a misspelt name does not go unnoticed. */
  refuseUnused(): void {
    const unused = [...this.supplied.keys()].find((name) => !this.used.has(name));
    if (unused === undefined) return;
    const remedy = this.used.size > 0 ? `it has ${[...this.used].join(', ')}` : 'leave the flag out';
    throw new KeygateError(
      'invalid_input',
      `--value names ${quoted(unused)}, which is no deploy-time value of the config; ${remedy}`,
    );
  }

  private resolveName(name: string): string {
    this.used.add(name);
    const placeholder = placeholderFor(deferredVariable(Number.parseInt(sha256(name).slice(0, 12), 16)));
    if (!this.supplied.has(name)) this.unknown.set(placeholder, name);
    return this.supplied.get(name) ?? placeholder;
  }
}
