import type { ForeignKey } from '../entry';
import { isEmpty } from './cells';
import { type Column, formatFlag, perColumn, quoteColumn, type Row } from './columns';
import { normalizeTitle } from './fields';
import { findCell } from './read-row';
import { mayNameCustomer } from './titles';

/** A partition key of a DynamoDB table that contains several kinds of item. */
const CUSTOMER_PARTITION = /^(user|tenant|customer|account|org|team|client)#/i;

/** The cells of a row that may say whose key it is, as a flat list: column, value, column, value. */
type Signs = readonly (Column | string)[];

const NO_SIGNS: Signs = [];

/** Finds keys of two customers that would get one owner, and so one principal, one plan and one bill. */
export class SharedOwners {
  problem: string | undefined;
  private sharedNames = 0;
  /** How many owners have a key with no owner named after them. */
  private namesOfOwners = 0;
  /** The keys with no owner, whose name stands in for one. */
  private readonly byName = new Map<string, Signs>();
  private readonly owners = new Set<string>();
  private readonly typesById = new Map<string, string>();
  private readonly isCandidate = perColumn(
    ({ title, knownBy, field }: Column) =>
      (knownBy === 'no one' || (knownBy === 'format' && field === 'meta')) && mayNameCustomer(title),
  );
  /** Rails and Laravel pair `owner_id` with `owner_type`, and count the ids of each type from 1. */
  private readonly typeTitleOf = perColumn(({ title }: Column) => `${normalizeTitle(title).replace(/id$/, '')}type`);
  private readonly normalizedTitleOf = perColumn(({ title }: Column) => normalizeTitle(title));

  review(row: Row, { fields }: ForeignKey, place: string): void {
    if (this.problem) return;
    const owner = findCell(row, 'owner');
    const problem = owner
      ? (this.reviewOwner(owner.text) ?? this.reviewOwnerType(row, owner.text, owner.column))
      : this.reviewName(row, fields.name);
    if (problem) this.problem = `${place}: ${problem}`;
  }

  findWarnings(): string[] {
    const remedy = `If they are other customers' keys, give each an owner, in a column of that title or with --column TITLE=owner.`;
    const found = [
      this.sharedNames > 0 &&
        `${this.sharedNames} of the keys have no owner and the name of an earlier key, so they share its owner.`,
      this.namesOfOwners > 0 &&
        `Keys with no owner are named after ${this.namesOfOwners} of the other keys' owners, so they become those owners' keys.`,
    ];
    return found.filter(Boolean).map((finding) => `${finding} ${remedy}`);
  }

  private reviewName({ columns, cells }: Row, name: string | undefined): string | undefined {
    if (!name) return undefined;
    const signs = columns.flatMap((column, index) => {
      const cell = cells[index] ?? '';
      const text = typeof cell === 'string' ? cell : JSON.stringify(cell);
      const isSign = this.isCandidate(column) || (column.knownBy === 'no one' && CUSTOMER_PARTITION.test(text));
      return isSign && !isEmpty(cell) ? [column, text] : [];
    });
    const earlier = this.byName.get(name);
    if (!earlier) {
      this.byName.set(name, signs.length > 0 ? signs.slice() : NO_SIGNS);
      return this.owners.has(name) ? this.reviewNameOfOwner(signs) : undefined;
    }

    const differing = [...signs, ...earlier].find(
      (sign): sign is Column => typeof sign !== 'string' && findValue(signs, sign) !== findValue(earlier, sign),
    );
    if (differing) {
      return `an earlier key has the same name and another ${quoteColumn(differing)}, and with no owner the name is the owner, so two customers would become one; pass ${formatFlag(differing, 'owner')}, or ${formatFlag(differing, 'ignore')} if they are one`;
    }
    if (signs.length === 0) this.sharedNames++;
    return undefined;
  }

  private reviewOwner(owner: string): string | undefined {
    if (this.owners.has(owner)) return undefined;
    this.owners.add(owner);
    const signs = this.byName.get(owner);
    return signs && this.reviewNameOfOwner(signs);
  }

  /** A key with no owner is named after another key's owner. It is an error if it has a sign, and otherwise a warning. */
  private reviewNameOfOwner([sign]: Signs): string | undefined {
    if (typeof sign !== 'object') return void this.namesOfOwners++;
    return `this key and an earlier one would get the same owner, since one has no owner and is named after the other's owner; fill in its owner, or pass ${formatFlag(sign, 'ignore')} if they are one customer's`;
  }

  private reviewOwnerType({ columns, cells }: Row, owner: string, ownerColumn: Column): string | undefined {
    const typeTitle = this.typeTitleOf(ownerColumn);
    const index = columns.findIndex((one) => one.knownBy === 'no one' && this.normalizedTitleOf(one) === typeTitle);
    const typeColumn = columns[index];
    if (!typeColumn) return undefined;
    const type = String(cells[index]);
    if ((this.typesById.get(owner) ?? type) === type) return void this.typesById.set(owner, type);
    return `an earlier key has the same ${quoteColumn(ownerColumn)} and another ${quoteColumn(typeColumn)}, so two customers would become one; export the two joined as the owner, or pass ${formatFlag(typeColumn, 'ignore')} if they are one`;
  }
}

const findValue = (signs: Signs, column: Column) => (signs.includes(column) ? signs[signs.indexOf(column) + 1] : '');
