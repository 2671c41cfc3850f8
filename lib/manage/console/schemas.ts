// The schemas that check the console API's input and make its OpenAPI document. `KeyStore` checks lengths and formats
// again, and more strictly.

import * as z from 'zod/mini';
import * as is from '../../config/fields';
import { fields, list, optional } from '../../config/fields';
import { HTTP_METHODS, PERIODS } from '../../config/types';
import { MAX_PRINCIPAL_LENGTH } from '../../core/identity';
import { STATUSES } from '../../table/key-record';
import { OWNER_STATUSES } from '../../table/owner-record';
import { USAGE_PERIODS } from '../../table/usage-record';
import { OWNER_REFUSALS } from '../store/owners/overview-refusal';
import { MAX_AMOUNT } from '../store/owners/payments';

const text = is.anyText;
const texts = list(text);
const name = text.check(
  z.minLength(1, 'must not be empty'),
  z.maxLength(MAX_PRINCIPAL_LENGTH, `must be at most ${MAX_PRINCIPAL_LENGTH} characters long`),
);
const orNull = z.nullable;
const EXPIRES = 'A duration such as 90d, or an ISO date.';
const paging = {
  limit: optional(text.check(z.regex(/^(100|[1-9]\d?)$/, 'must be from 1 to 100')), 'Default: 50.'),
  cursor: optional(text, 'From the page before.'),
};

export const NOTHING = fields({});
export const keysQuery = fields({
  owner: optional(name, "One owner's keys."),
  status: z.optional(is.choice(STATUSES)),
  createdBy: optional(name, 'For staff: the keys that this person or role made.'),
  hint: optional(text, 'The keys with these last four characters, such as H5SP.'),
  expiresWithin: optional(text, 'The working keys that end within this time, such as 14d.'),
  ...paging,
});
export const ownersQuery = fields(paging);
export const overviewQuery = fields({
  q: optional(
    text.check(z.maxLength(MAX_PRINCIPAL_LENGTH, 'is longer than any name')),
    'A part of the name, in any case.',
  ),
  ...paging,
});
export const explainQuery = fields({
  method: optional(is.choice(HTTP_METHODS), 'Default: GET.'),
  path: text.check(
    z.regex(/^\/.{0,2047}$/s, 'must start with / and be at most 2,048 characters long, such as /orders/7'),
  ),
});
export const ownerQuery = fields({ name });
export const usageQuery = fields({ owner: optional(name, "An owner's name."), key: optional(text, "A key's id.") });

export const newKey = fields({
  owner: optional(name, 'Staff must give it. For a customer it is its own.'),
  name: z.optional(text),
  description: z.optional(text),
  authorities: z.optional(texts),
  metadata: z.optional(is.mapOf(text, text)),
  expires: optional(text, EXPIRES),
  allowedIps: optional(texts, 'Addresses and CIDR ranges.'),
  plan: z.optional(text),
  prefix: z.optional(text),
  withSecret: z.optional(is.flag),
});
export const keyChanges = fields({
  owner: z.optional(name),
  name: z.optional(orNull(text)),
  description: z.optional(orNull(text)),
  authorities: optional(texts, 'Replaces the list.'),
  addAuthorities: z.optional(texts),
  removeAuthorities: z.optional(texts),
  metadata: optional(is.mapOf(text, orNull(text)), 'Merged in. null removes an entry.'),
  expires: optional(orNull(text), `${EXPIRES} null: never.`),
  allowedIps: optional(texts, 'Replaces the list.'),
  plan: z.optional(orNull(text)),
});
export const rotation = fields({
  grace: optional(text, 'How long the old key goes on working. Default: 24h.'),
  expires: optional(orNull(text), `${EXPIRES} Default: the old key's.`),
});
export const ownerChanges = fields({
  plan: optional(orNull(text), 'null: the default plan.'),
  status: z.optional(is.choice(OWNER_STATUSES)),
  renewsOn: optional(orNull(is.wholeNumber(1, 31)), 'The UTC day on which monthly limits start. null: the first.'),
  credits: optional(z.null('can only be null, to stop metering by credits'), 'Stops metering by credits.'),
});
export const payment = fields({
  amount: is.wholeNumber(1, MAX_AMOUNT),
  reference: optional(
    text,
    'One that the owner has had lately changes nothing. Credits and debits each have their own.',
  ),
});

const maybe = z.optional(text);
const history = list(z.object({ at: text, by: text, action: text, detail: maybe }));
const warning = optional(
  text,
  'Set if the change could not be announced, and so takes longer to hold, if a successor expires within the grace period, or if an owner on a plan became prepaid.',
);
const keyFields = {
  ...{ id: text, status: z.enum(STATUSES), owner: text, name: maybe, description: maybe, plan: maybe },
  ...{ authorities: texts, metadata: z.record(text, text), allowedIps: texts, hasSecret: z.boolean() },
  ...{ createdAt: text, expiresAt: maybe, lastUsedAt: maybe, rotatedFrom: maybe, rotatedTo: maybe },
  ...{ hint: maybe, createdBy: maybe },
};
const refused = optional(z.enum(OWNER_REFUSALS), 'Why a request of cost 1 would now be refused, if that is known.');
const ownerFields = {
  ...{ owner: text, status: z.enum(OWNER_STATUSES), plan: maybe, renewsOn: z.optional(z.int()) },
  credits: optional(z.int(), 'The balance, if it is metered by credits. It can be below zero.'),
  debt: optional(z.int(), 'How far the balance is below zero, if it is not metered by credits.'),
  refused,
  refusedUntil: optional(text, 'When the refusal ends by itself, if it does.'),
  usedUp: optional(list(z.enum(USAGE_PERIODS)), "With a refusal: the plan's limits that have nothing left."),
};
const limitCount = z.object({ used: z.int(), startedAt: text, resetsAt: text });
const pageOf = (shape: z.core.$ZodLooseShape) =>
  z.object({ items: list(z.object(shape)), cursor: maybe, damaged: z.optional(texts) });

export const ANSWERS = {
  Me: z.object({
    principal: text,
    may: z.object({ read: z.boolean(), write: z.boolean(), selfService: z.boolean() }),
    owner: optional(text, 'The owner that a customer acts for.'),
    plans: z.record(
      text,
      list(z.object({ requests: z.int(), per: z.enum(PERIODS), overage: z.optional(z.literal('credits')) })),
    ),
    overagePlans: optional(texts, 'For staff: the plans that have overage. Absent where that is not known.'),
    limitsUnknown: optional(z.literal(true), "For staff: the plans' limits are not known, so refused may be missing."),
    defaultPlan: maybe,
    authorities: texts,
    maxKeys: z.optional(z.int()),
    maxLifetime: maybe,
    revocationSeconds: optional(z.number(), 'How soon a change takes effect.'),
  }),
  Key: z.object({ ...keyFields, history, warning }),
  Keys: pageOf(keyFields),
  IssuedKey: z.object({ id: text, key: text, secret: maybe, warning }),
  Owner: z.object({ ...ownerFields, history, warning }),
  Owners: pageOf(ownerFields),
  Usage: z.object({
    days: list(z.object({ date: text, used: z.int() })),
    months: list(
      z.object({
        month: text,
        used: z.int(),
        paid: optional(z.int(), "The part of an owner's usage that credits paid for."),
      }),
    ),
    limits: z.object({ day: limitCount, month: limitCount }),
  }),
  Overview: z.object({
    month: text,
    used: z.int(),
    days: list(z.object({ date: text, used: z.int() })),
    items: list(
      z.object({
        owner: text,
        status: z.enum(OWNER_STATUSES),
        refused,
        plan: maybe,
        credits: z.optional(z.int()),
        used: z.int(),
        limit: optional(z.int(), "The plan's monthly limit."),
        limitUsed: optional(z.int(), 'What counts towards that limit, where it differs from used.'),
      }),
    ),
    expiring: optional(
      z.object({
        count: z.int(),
        inUseCount: z.int(),
        items: list(
          z.object({
            ...{ id: text, owner: text, name: maybe, hint: maybe, rotatedTo: maybe },
            ...{ expiresAt: text, lastUsedAt: maybe, inUse: z.boolean() },
          }),
        ),
      }),
      'The working keys that end within two weeks. It lists up to 100, with those used in the last week first.',
    ),
    cursor: maybe,
    partial: optional(z.literal(true), 'The table was too large to read whole, so totals and rows are too low.'),
    damaged: optional(z.int(), 'Items that could not be read, and are left out.'),
  }),
  Explanation: z.object({
    status: z.int(),
    reason: maybe,
    detail: maybe,
    rule: maybe,
    authorizer: z.optional(z.object({ status: z.int(), reason: maybe })),
    summary: text,
    remedy: maybe,
    unjudged: texts,
  }),
  Error: z.object({ message: text, code: text }),
};

export type Me = z.infer<typeof ANSWERS.Me>;
export type Explanation = z.infer<typeof ANSWERS.Explanation>;
