import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import type * as z from 'zod/mini';
import { KeygateError } from '../../base/errors';
import type { JsonObject } from '../../base/json';
import { shortened } from '../../base/text';
import { parseExpiry } from '../../base/time';
import { describeSchemaProblems } from '../../config/problems';
import { isKeyId } from '../../table/key-patterns';
import { KeyStore } from '../store/key-store';
import { openTables, type TableOptions } from '../store/tables';
import type { KeyDetails } from '../store/types';
import { ApiError } from './api-error';
import { AS_CUSTOMER, maskForCustomer } from './customer-view';
import type { DeploymentInfo } from './deployment-info';
import type { Overviews } from './overview';
import { type ConsoleCaller, permit, type Target } from './permit';
import type { ApiRoute } from './routes';
import { NOTHING } from './schemas';

export interface ConsoleTable {
  readonly tableName?: string;
  readonly client: DynamoDBClient;
}

interface ApiRequest {
  readonly caller: ConsoleCaller;
  readonly id?: string;
  readonly query: URLSearchParams;
  text(): Promise<string>;
}

/**
 * Checks a request's permission and input, runs its route, and returns the answer's body. Every API route passes
 * through here, so none can skip `permit`.
 */
export async function dispatch(
  route: ApiRoute,
  request: ApiRequest,
  table: ConsoleTable,
  deployment: DeploymentInfo,
  overviews: Overviews,
): Promise<object> {
  const { caller } = request;
  function requirePermission(target?: Target) {
    const permission = permit(caller, route.action, deployment.policy, Date.now(), target);
    if ('status' in permission) throw new ApiError(permission.status, permission.message);
    return permission.as;
  }
  const role = requirePermission();
  const query = checkInput(route.query, parseQuery(request.query), 'The query');
  const body = withExactExpiry(checkInput(route.body, parseBody(await request.text()), 'The body'));

  const warnings = new Set<string>();
  const warn = (message: string) => void warnings.add(message);
  const options = {
    ...table,
    actor: shortened(caller.principal, 200) + (role === 'customer' ? AS_CUSTOMER : ''),
    onWarning: warn,
  };
  const id = request.id ?? (query.key as string | undefined);
  const key = id === undefined ? undefined : await findKey(new KeyStore(options), id);
  requirePermission({ owner: (query.owner ?? query.name) as string | undefined, key, fields: body });

  const customer = role === 'customer' ? caller.own?.owner : undefined;
  // The key may move to another owner after `permit` saw it. `onlyKeysOf` then stops its former owner from changing it
  // or appearing in its history.
  const confined: TableOptions = { ...options, onlyKeysOf: customer };
  const store = new KeyStore(confined);
  const tables = openTables(table);
  const answer = await route.run({
    store,
    tables,
    overviews,
    warn,
    deployment,
    caller,
    customer,
    query,
    body,
    key: key as KeyDetails,
  });
  const shown = caller.mayRead ? answer : await maskForCustomer(answer, caller, tables.keys);
  return { ...shown, warning: [...warnings].join(' ') || undefined };
}

function checkInput(schema: z.ZodMiniType = NOTHING, input: unknown, whole: string): JsonObject {
  const { data, error } = schema.safeParse(input);
  if (error) throw new ApiError(400, shortened(describeSchemaProblems(error, whole).slice(0, 5).join('. '), 1000));
  return data as JsonObject;
}

function parseQuery(parameters: URLSearchParams): JsonObject {
  const names = [...parameters.keys()];
  if (new Set(names).size < names.length) throw new ApiError(400, 'The query has a parameter twice; keep one');
  return Object.fromEntries(parameters);
}

function parseBody(text: string): unknown {
  if (text.trim() === '') return {};
  try {
    // The schemas would silently drop a field with this name.
    return JSON.parse(text, (name, value: unknown) => {
      if (name === '__proto__') throw new ApiError(400, '"__proto__" cannot be a name; choose another');
      return value;
    });
  } catch (error) {
    throw error instanceof ApiError ? error : new ApiError(400, 'The body is not valid JSON; send one JSON object');
  }
}

/** Turns a duration such as `90d` into a time once, so that the expiry that is permitted is the one that is stored. */
const withExactExpiry = (body: JsonObject): JsonObject =>
  typeof body.expires === 'string' ? { ...body, expires: parseExpiry(body.expires) } : body;

/** Finds a key by its id only. Accepting the key itself would put keys in URLs, and so in logs. */
async function findKey(store: KeyStore, id: string): Promise<KeyDetails | null> {
  if (!isKeyId(id)) return null;
  return store
    .show(id)
    .catch((error: unknown) =>
      error instanceof KeygateError && error.code === 'not_found' ? null : Promise.reject(error),
    );
}
