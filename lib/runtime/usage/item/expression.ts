import type { JsonObject } from '../../../base/json';
import { toItem } from '../../../table/item';

type Value = string | number;

/** Collects the parts of an `UpdateItem` call, with a placeholder for each name and value. */
export class UpdateExpression {
  private readonly names: Record<string, string> = {};
  private readonly values: Record<string, Value> = {};
  private readonly clauses: Record<'SET' | 'ADD' | 'REMOVE', string[]> = { SET: [], ADD: [], REMOVE: [] };
  private readonly conditions: string[] = [];

  set(name: string, value: Value): void {
    this.clauses.SET.push(`${this.name(name)} = ${this.value(value)}`);
  }

  add(name: string, amount: number): void {
    this.clauses.ADD.push(`${this.name(name)} ${this.value(amount)}`);
  }

  remove(name: string): void {
    this.clauses.REMOVE.push(this.name(name));
  }

  /** Adds a condition that `is`, `isMissing` or `isMissingOr` built. All conditions must be true. */
  require(condition: string): void {
    this.conditions.push(condition);
  }

  is(name: string, comparison: '=' | '<' | '<=' | '>=', value: Value): string {
    return `${this.name(name)} ${comparison} ${this.value(value)}`;
  }

  isMissing(name: string): string {
    return `attribute_not_exists(${this.name(name)})`;
  }

  isMissingOr(name: string, comparison: '=' | '<' | '<=', value: Value): string {
    return `(${this.isMissing(name)} OR ${this.is(name, comparison, value)})`;
  }

  toInput(): JsonObject {
    return {
      UpdateExpression: Object.entries(this.clauses)
        .flatMap(([verb, parts]) => (parts.length > 0 ? `${verb} ${parts.join(', ')}` : []))
        .join(' '),
      ConditionExpression: this.conditions.join(' AND '),
      ExpressionAttributeNames: this.names,
      ExpressionAttributeValues: toItem(this.values),
    };
  }

  private name(name: string): string {
    this.names[`#${name}`] = name;
    return `#${name}`;
  }

  private value(value: Value): string {
    const placeholder = `:${Object.keys(this.values).length}`;
    this.values[placeholder] = value;
    return placeholder;
  }
}
