import { describeSafely, Fault } from '../../base/errors';
import { isoTime } from '../../base/iso-time';
import { isCount, isObject, type JsonObject } from '../../base/json';
import type { PlanLimit } from '../../config/types';
import { fromItem, toItem } from '../../table/item';
import { isKeyId } from '../../table/key-patterns';
import { itemKey, legacyCounterId, usageId } from '../../table/layout';
import { FORMAT } from '../../table/record';
import { type Counts, counterName, isObsolete, isUsageName, type UsageRecord, usageIn } from '../../table/usage-record';
import { startOf, windowAt } from '../../table/windows';
import { CONDITION_FAILED } from '../aws/call';
import { readItem, type TableCall } from '../aws/table-call';
import { type Stamp, Stamps } from './stamps';
import { addAll } from './tally';

export interface UsageChange {
  readonly add: Counts;
  /** The most that these counts may be afterwards. */
  readonly atMost?: Counts;
  /** The least that these must be before. */
  readonly atLeast?: Counts;
  /** A key's last use. */
  readonly usedAt?: number;
}

/** A write failed in such a way that it may have been applied. Its amounts must never be sent again. */
class UncertainWrite extends Fault {
  readonly mayHaveLanded = true;

  constructor(cause: unknown) {
    const [reason, message] =
      cause instanceof Fault ? [cause.reason, cause.message] : ['internal_error', describeSafely(cause)];
    super(reason, `${message}; the write may have been applied`);
  }
}

export const mayHaveLanded = (error: unknown): boolean => 'mayHaveLanded' in Object(error);

/** Keeps an update within DynamoDB's 4 KB for an expression. */
const MAX_REMOVALS = 100;
/** Kept back from a write, to find out whether it landed. */
const TIME_TO_READ_MS = 400;

/** The calls to one key's or owner's usage item, and what the last of them showed. A write lands once at most. */
export class UsageItem {
  /** Those that a decision needs. */
  counts: Counts = new Map();
  knownAt = -Infinity;
  /** False where the counts came with this instance's own write. */
  wasRead = false;
  /** Counts of past windows, which the next write removes. */
  obsolete: readonly string[] = [];
  private readonly id: string;
  private readonly stamps = new Stamps();
  /** Set while a key's item is known to be missing: the first release's counts, to start it with. */
  private carried?: Counts;

  constructor(
    private readonly table: TableCall,
    readonly subject: string,
  ) {
    this.id = usageId(subject);
  }

  async read(limits: readonly PlanLimit[], deadline: number): Promise<void> {
    const item = await readItem(this.table, this.id, deadline);
    this.carried = item === undefined && isKeyId(this.subject) ? await this.legacyCounts(limits, deadline) : undefined;
    this.learn(item === undefined ? { counts: this.carried ?? new Map(), stamps: [] } : usageIn(item, this.id), true);
  }

  /** Makes the counts too old to refuse a request on. */
  expire(): void {
    this.knownAt = -Infinity;
  }

  /** All of the change or none. False if a condition failed, and the counts have then been read. */
  async write(change: UsageChange, limits: readonly PlanLimit[], deadline: number): Promise<boolean> {
    const stamp = this.stamps.next();
    let isUncertain = false;
    const onUncertain = () => {
      isUncertain = true;
    };
    const options = { deadline: deadline - Math.min(TIME_TO_READ_MS, (deadline - Date.now()) / 3), onUncertain };
    let failure: unknown;
    try {
      const { Attributes } = await this.table('UpdateItem', this.updateFor(change, stamp), options);
      onUncertain();
      if (!isObject(Attributes)) throw new Fault('bad_reply', 'DynamoDB answered UpdateItem without the new counts');
      this.carried = undefined;
      this.learn(usageIn(Attributes, this.id), false);
      return true;
    } catch (error) {
      failure = error;
    }
    const wasRefused = failure instanceof Fault && failure.reason === CONDITION_FAILED;
    if (!isUncertain && !wasRefused) throw failure;
    try {
      await this.read(limits, deadline);
    } catch (error) {
      throw isUncertain ? new UncertainWrite(wasRefused ? error : failure) : error;
    }
    if (!isUncertain) return false;

    const found = this.stamps.seenAt(stamp);
    if (found === stamp.value) return true;
    if (found < stamp.value && wasRefused) return false;
    // Another write has taken the stamp's place, or a try that got no answer may still be on its way.
    throw new UncertainWrite(wasRefused ? new Fault('aws_error', 'DynamoDB refused the repeat of a write') : failure);
  }

  private learn({ counts, stamps }: UsageRecord, wasRead: boolean): void {
    const now = Date.now();
    this.knownAt = now;
    this.wasRead = wasRead;
    this.counts = new Map([...counts].filter(([name]) => !isUsageName(name)));
    this.obsolete = [...counts.keys()].filter((name) => isObsolete(name, now)).slice(0, MAX_REMOVALS);
    this.stamps.learn(stamps);
  }

  private updateFor({ add, atMost = new Map(), atLeast = new Map(), usedAt }: UsageChange, stamp: Stamp): JsonObject {
    const names: Record<string, string> = {};
    const values: Record<string, string | number> = {};
    const name = (text: string) => {
      names[`#${text}`] = text;
      return `#${text}`;
    };
    const value = (given: string | number) => {
      const placeholder = `:${Object.keys(values).length}`;
      values[placeholder] = given;
      return placeholder;
    };
    const [slot, format] = [name(stamp.name), name('format')];
    const missingOr = (attribute: string, test: string) =>
      `(attribute_not_exists(${attribute}) OR ${attribute} ${test})`;

    // A key's item must not come into being before the first release's counters were looked for.
    const existence = this.carried
      ? `attribute_not_exists(${format})`
      : isKeyId(this.subject)
        ? `${format} = ${value(FORMAT)}`
        : missingOr(format, `= ${value(FORMAT)}`);
    const floors = [...atLeast].filter(([count, least]) => least > (this.carried?.get(count) ?? 0));
    const conditions = [
      existence,
      missingOr(slot, `< ${value(stamp.value)}`),
      ...Array.from(atMost, ([count, most]) => missingOr(name(count), `<= ${value(most - (add.get(count) ?? 0))}`)),
      ...floors.map(([count, least]) => `${name(count)} >= ${value(least)}`),
    ];
    const amounts = addAll(new Map(add), this.carried ?? new Map());
    const clauses = {
      SET: [
        `${format} = ${value(FORMAT)}`,
        `${slot} = ${value(stamp.value)}`,
        ...(usedAt ? [`lastUsedAt = ${value(isoTime(usedAt))}`] : []),
      ],
      ADD: Array.from(amounts, ([count, amount]) => `${name(count)} ${value(amount)}`),
      REMOVE: this.obsolete.filter((count) => !amounts.has(count)).map(name),
    };
    return {
      Key: itemKey(this.id),
      UpdateExpression: Object.entries(clauses)
        .flatMap(([verb, parts]) => (parts.length > 0 ? `${verb} ${parts.join(', ')}` : []))
        .join(' '),
      ConditionExpression: conditions.join(' AND '),
      ExpressionAttributeNames: names,
      ExpressionAttributeValues: toItem(values),
      ReturnValues: 'ALL_NEW',
    };
  }

  private async legacyCounts(limits: readonly PlanLimit[], deadline: number): Promise<Counts> {
    const now = Date.now();
    const counts = new Map<string, number>();
    await Promise.all(
      limits.map(async ({ per }) => {
        const window = windowAt(now, per);
        const id = legacyCounterId(this.subject, per, startOf(window, per));
        const { used } = fromItem(await readItem(this.table, id, deadline));
        if (isCount(used)) counts.set(counterName(per, window), used);
      }),
    );
    return counts;
  }
}
