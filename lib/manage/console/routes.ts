// The routes of the console's API. `dispatch` checks the permission and the input before a route runs.

import type * as z from 'zod/mini';
import { invalidInput, KeygateError } from '../../base/errors';
import { suggestion } from '../../base/suggestion';
import { quoted } from '../../base/text';
import { DEFAULT_MAX_KEYS } from '../../config/console-config';
import { ownerOf } from '../../core/identity';
import { prepaidWarning } from '../prepaid';
import type { KeyStore } from '../store/key-store';
import type { OwnerDetails, OwnerStore } from '../store/owners/owner-store';
import type { Tables } from '../store/tables';
import type { KeyDetails, KeyLimit, PageOptions } from '../store/types';
import { loadLimitCounts } from '../store/usage/limit-counts';
import { ApiError } from './api-error';
import type { DeploymentInfo } from './deployment-info';
import { explainKey } from './explain/explain-key';
import type { Overviews } from './overview';
import { addRefusals } from './owner-refusals';
import { type Action, type ConsoleCaller, isPlain } from './permit';
import * as schemas from './schemas';

/** A request that `permit` has let through. */
interface Call<Query, Body> {
  readonly store: KeyStore;
  readonly tables: Tables;
  readonly overviews: Overviews;
  /** Adds to the answer's `warning`. */
  readonly warn: (message: string) => void;
  readonly deployment: DeploymentInfo;
  readonly caller: ConsoleCaller;
  /** The caller's own owner, if it acts as a customer. */
  readonly customer?: string;
  readonly query: Query;
  readonly body: Body;
  /** The key that the request names. */
  readonly key: KeyDetails;
}

export interface ApiRoute<Query = unknown, Body = unknown> {
  readonly action: Action;
  readonly method: 'GET' | 'POST' | 'PATCH';
  readonly path: string;
  readonly summary: string;
  readonly query?: z.ZodMiniType<Query>;
  readonly body?: z.ZodMiniType<Body>;
  readonly answer: keyof typeof schemas.ANSWERS;
  /** @default 200 */
  readonly status?: 201;
  run(call: Call<Query, Body>): Promise<object>;
}

const route = <Query, Body>(definition: ApiRoute<Query, Body>) => definition as ApiRoute;

const keyAction = (verb: 'disable' | 'enable' | 'revoke', summary: string) =>
  route({
    action: `keys.${verb}`,
    method: 'POST',
    path: `/v1/keys/{id}/${verb}`,
    summary,
    answer: 'Key',
    run: ({ store, key }) => store[verb](key.id),
  });

export const ROUTES = [
  route({
    action: 'me',
    method: 'GET',
    path: '/v1/me',
    summary: 'The caller, what it may do, and what is on offer',
    answer: 'Me',
    run: describeCaller,
  }),
  route({
    action: 'keys.list',
    method: 'GET',
    path: '/v1/keys',
    summary: 'A page of keys',
    query: schemas.keysQuery,
    answer: 'Keys',
    async run({ store, caller, customer, query }) {
      const { owner, status, createdBy, hint, expiresWithin } = query;
      // A customer could otherwise guess at the names of staff.
      if (createdBy !== undefined && !caller.mayRead) throw new ApiError(403, 'Only staff can filter by createdBy');
      return store.page({ owner: customer ?? owner, status, createdBy, hint, expiresWithin }, parsePageOptions(query));
    },
  }),
  route({
    action: 'keys.create',
    method: 'POST',
    path: '/v1/keys',
    summary: 'Issue a key, which is shown this once',
    body: schemas.newKey,
    answer: 'IssuedKey',
    status: 201,
    async run({ store, deployment, customer, body }) {
      const owner = customer ?? body.owner;
      if (owner === undefined) throw invalidInput('A key needs an owner');
      checkPlan(body.plan, deployment);
      const expires = body.expires ?? (customer && deployment.selfService?.maxLifetime);
      return store.create({ ...body, owner, expires }, findKeyLimit(customer, deployment));
    },
  }),
  route({
    action: 'keys.show',
    method: 'GET',
    path: '/v1/keys/{id}',
    summary: 'A key and its history',
    answer: 'Key',
    run: async ({ key }) => key,
  }),
  route({
    action: 'keys.update',
    method: 'PATCH',
    path: '/v1/keys/{id}',
    summary: 'Change a key',
    body: schemas.keyChanges,
    answer: 'Key',
    async run({ store, deployment, key, body }) {
      checkPlan(body.plan, deployment);
      return store.update(key.id, body);
    },
  }),
  route({
    action: 'keys.rotate',
    method: 'POST',
    path: '/v1/keys/{id}/rotate',
    summary: 'Issue a successor, and retire the key after a grace period',
    body: schemas.rotation,
    answer: 'IssuedKey',
    async run({ store, deployment, customer, key, body }) {
      const issued = await store.rotate(key.id, { ...body, ...findKeyLimit(customer, deployment) });
      // The successor copies the key as it is now, which may be more than was permitted a moment ago.
      const successor = await store.show(issued.id);
      const isNoWider =
        successor.owner === key.owner && successor.authorities.every((name) => key.authorities.includes(name));
      if (isNoWider && (customer === undefined || isPlain(successor))) return issued;
      await store.revoke(issued.id);
      throw new KeygateError(
        'conflict',
        'The key was changed meanwhile, so its successor is revoked; look at it again',
      );
    },
  }),
  route({
    action: 'explain',
    method: 'GET',
    path: '/v1/keys/{id}/explain',
    summary: 'For staff: how the guard and the authorizer would answer this key now. It uses no quota',
    query: schemas.explainQuery,
    answer: 'Explanation',
    async run({ tables, deployment: { settings, hasChecks }, key, query: { method = 'GET', path } }) {
      if (!settings)
        throw new KeygateError('conflict', "The API's rules are not known here; start the console with --config");
      return explainKey(settings, hasChecks, tables.items, await tables.keys.require(key.id), { method, path });
    },
  }),
  keyAction('disable', 'Refuse a key until it is enabled again'),
  keyAction('enable', 'Let a disabled key work again'),
  keyAction('revoke', 'End a key for good'),
  route({
    action: 'overview',
    method: 'GET',
    path: '/v1/overview',
    summary: "For staff: this month's usage, and a page of all customers, most used first. It may be a minute old",
    query: schemas.overviewQuery,
    answer: 'Overview',
    run: ({ overviews, deployment, query }) => overviews.page({ q: query.q, ...parsePageOptions(query) }, deployment),
  }),
  route({
    action: 'owners.list',
    method: 'GET',
    path: '/v1/owners',
    summary: 'A page of the owners on which something was set',
    query: schemas.ownersQuery,
    answer: 'Owners',
    async run({ store, tables, deployment, query }) {
      const page = await store.owners.page(parsePageOptions(query));
      return { ...page, items: await addRefusals(page.items, tables.items, deployment) };
    },
  }),
  route({
    action: 'owners.show',
    method: 'GET',
    path: '/v1/owner',
    summary: 'An owner and its history',
    query: schemas.ownerQuery,
    answer: 'Owner',
    run: async (call) => addRefusal(call, await call.store.owners.show(call.query.name)),
  }),
  route({
    action: 'owners.update',
    method: 'PATCH',
    path: '/v1/owner',
    summary: "Change an owner's plan or renewal day, or suspend or resume it",
    query: schemas.ownerQuery,
    body: schemas.ownerChanges,
    answer: 'Owner',
    async run(call) {
      checkPlan(call.body.plan, call.deployment);
      return changeAndWarnIfPrepaid(call, (owners) => owners.set(call.query.name, call.body));
    },
  }),
  route({
    action: 'owners.credit',
    method: 'POST',
    path: '/v1/owner/credits',
    summary: 'Add prepaid credits',
    query: schemas.ownerQuery,
    body: schemas.payment,
    answer: 'Owner',
    run: (call) =>
      changeAndWarnIfPrepaid(call, (owners) =>
        owners.credit(call.query.name, call.body.amount, { reference: call.body.reference }),
      ),
  }),
  route({
    action: 'owners.debit',
    method: 'POST',
    path: '/v1/owner/debits',
    summary: 'Take credits back, even below zero',
    query: schemas.ownerQuery,
    body: schemas.payment,
    answer: 'Owner',
    async run(call) {
      const { store, deployment, query, body } = call;
      const owners = requireOwners(store, deployment);
      return addRefusal(call, await owners.debit(query.name, body.amount, { reference: body.reference }));
    },
  }),
  route({
    action: 'usage',
    method: 'GET',
    path: '/v1/usage',
    summary: "An owner's or a key's usage by day and month, and what counts towards its limits now",
    query: schemas.usageQuery,
    answer: 'Usage',
    async run({ store, tables, deployment: { keyOwners }, caller, query, key }) {
      if (key && query.owner === undefined) {
        const owner = keyOwners && ownerOf({ principal: key.owner, metadata: key.metadata }, keyOwners.ownerFrom);
        return {
          ...(await store.usage.ofKey(key.id)),
          limits: await loadLimitCounts(tables, { owner, keyId: key.id }),
        };
      }
      const owner = query.owner ?? caller.own?.owner;
      if (key || owner === undefined) throw invalidInput('Give either owner or key');
      return { ...(await store.usage.ofOwner(owner)), limits: await loadLimitCounts(tables, { owner }) };
    },
  }),
];

async function describeCaller({ store, deployment, caller }: Call<unknown, unknown>): Promise<schemas.Me> {
  const { principal, mayRead, mayWrite, own } = caller;
  // A customer learns of no plan but its own.
  const ownPlan = own && !mayRead && ((await store.owners.show(own.owner)).plan ?? deployment.defaultPlan);
  const plans = Object.entries(deployment.plans ?? {}).filter(([name]) => mayRead || name === ownPlan);
  return {
    principal,
    may: { read: mayRead, write: mayWrite, selfService: own !== undefined },
    owner: own?.owner,
    plans: Object.fromEntries(plans.map(([name, limits]) => [name, [...limits]])),
    overagePlans: mayRead ? deployment.overagePlans?.slice() : undefined,
    limitsUnknown: (mayRead && !deployment.settings && deployment.readsOwners !== false) || undefined,
    defaultPlan: mayRead || own ? deployment.defaultPlan : undefined,
    authorities: [...(mayWrite ? deployment.authorities : own ? deployment.policy.offered : [])],
    ...findKeyLimit(own?.owner, deployment),
    maxLifetime: own && deployment.selfService?.maxLifetime,
    revocationSeconds: deployment.revocationSeconds,
  };
}

const parsePageOptions = ({ limit, cursor }: { limit?: string; cursor?: string }): PageOptions => ({
  limit: limit === undefined ? undefined : Number(limit),
  cursor,
});

const findKeyLimit = (customer: string | undefined, { selfService }: DeploymentInfo): KeyLimit =>
  customer === undefined ? {} : { maxKeys: selfService?.maxKeys ?? DEFAULT_MAX_KEYS };

function checkPlan(plan: string | null | undefined, { plans }: DeploymentInfo): void {
  if (typeof plan !== 'string' || !plans || Object.hasOwn(plans, plan)) return;
  throw invalidInput(`There is no plan ${quoted(plan)}; ${suggestion(plan, Object.keys(plans))}`);
}

async function addRefusal({ tables, deployment }: Call<unknown, unknown>, owner: OwnerDetails): Promise<OwnerDetails> {
  const [judged = owner] = await addRefusals([owner], tables.items, deployment);
  return judged;
}

async function changeAndWarnIfPrepaid(
  call: Call<{ name: string }, unknown>,
  change: (owners: OwnerStore) => Promise<OwnerDetails>,
): Promise<OwnerDetails> {
  const { store, deployment, query, warn } = call;
  const owners = requireOwners(store, deployment);
  const before = await owners.show(query.name);
  const after = await change(owners);
  const warning = prepaidWarning(before, after, deployment);
  if (warning) warn(warning);
  return addRefusal(call, after);
}

function requireOwners({ owners }: KeyStore, { readsOwners }: DeploymentInfo): OwnerStore {
  if (readsOwners !== false) return owners;
  throw new KeygateError(
    'conflict',
    'Owners are off, so this would have no effect; add owners: {} to the config and deploy',
  );
}
