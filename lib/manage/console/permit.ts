// Who may do what. Every route asks `permit`, and nothing else in the console decides it.
import { isStaffAuthority, READ, WRITE } from '../../config/console-config';
import type { KeyChanges, KeyInfo } from '../store/types';

export interface ConsoleCaller {
  readonly principal: string;
  readonly mayRead: boolean;
  readonly mayWrite: boolean;
  /** The caller has a staff authority but is suspended, so a refusal names the suspension as its cause. */
  readonly isSuspendedStaff?: boolean;
  /** Set for a customer: the owner that it acts for. */
  readonly own?: {
    readonly owner: string;
    readonly isSuspended: boolean;
    /** The owner's name comes from a claim that colleagues can share. */
    readonly isOrganisation: boolean;
  };
}

export type Action =
  | 'me'
  | `keys.${'list' | 'show' | 'create' | 'update' | 'rotate' | 'disable' | 'enable' | 'revoke'}`
  | `owners.${'list' | 'show' | 'update' | 'credit' | 'debit'}`
  | 'usage'
  | 'overview'
  | 'explain';

/** What a request is about. */
export interface Target {
  /** The owner that it names, if any. */
  readonly owner?: string;
  /** The key that it names. Null if there is no such key. */
  readonly key?: KeyInfo | null;
  /** The body's fields, with `expires` as an ISO time. */
  readonly fields?: Omit<KeyChanges, 'expires'> & { readonly expires?: string | null };
}

export interface ConsolePolicy {
  readonly staffRoles: readonly string[];
  /** The authorities that customers may give to their keys. */
  readonly offered: readonly string[];
  readonly maxLifetimeMs: number;
}

export type Permission =
  { readonly as: 'staff' | 'customer' } | { readonly status: 403 | 404; readonly message: string };

const READS: readonly Action[] = [
  'me',
  'keys.list',
  'keys.show',
  'owners.list',
  'owners.show',
  'usage',
  'overview',
  'explain',
];
const CUSTOMER_FIELDS: Partial<Record<Action, readonly string[]>> = {
  me: [],
  usage: [],
  'owners.show': [],
  'keys.list': [],
  'keys.show': [],
  'keys.create': ['name', 'authorities', 'expires', 'allowedIps'],
  'keys.update': ['name'],
  'keys.rotate': ['grace', 'expires'],
  'keys.revoke': [],
};
export const SUSPENDED = 'Your access is suspended; ask whoever runs this API';
const NO_SUCH_KEY = { status: 404, message: 'There is no such key' } as const;

/**
 * Decides whether the caller may do the action, and in which role. With no `target`, it says only whether the caller
 * could ever do it, which is asked before the input is read.
 */
export function permit(
  caller: ConsoleCaller,
  action: Action,
  policy: ConsolePolicy,
  now: number,
  target?: Target,
): Permission {
  const isStaff = READS.includes(action) ? caller.mayRead : caller.mayWrite;
  const { own } = caller;
  if (!isStaff && action === 'me') return { as: 'customer' };
  if (!isStaff && !(own && (action.startsWith('keys.') || CUSTOMER_FIELDS[action])))
    return refuseNonStaff(caller, action);
  if (target?.key === null) return NO_SUCH_KEY;

  if (target && own && !isStaff) {
    if (target.key && target.key.owner !== own.owner)
      return caller.mayRead ? refuseNonStaff(caller, action) : NO_SUCH_KEY;
    const problem = findCustomerProblem(own, action, policy, now, target);
    if (problem) return { status: 403, message: problem };
  }
  if (target && strengthensStaffKey(action, policy, target)) {
    return {
      status: 403,
      message: 'A key with a keygate: authority is made, widened, rotated and enabled with the CLI alone',
    };
  }
  return { as: isStaff ? 'staff' : 'customer' };
}

const refuseNonStaff = ({ isSuspendedStaff }: ConsoleCaller, action: Action): Permission => ({
  status: 403,
  message: isSuspendedStaff ? SUSPENDED : `This needs the authority ${READS.includes(action) ? READ : WRITE}`,
});

function findCustomerProblem(
  own: NonNullable<ConsoleCaller['own']>,
  action: Action,
  policy: ConsolePolicy,
  now: number,
  { owner, key, fields = {} }: Target,
) {
  const settable = CUSTOMER_FIELDS[action];
  if (!settable) return `This needs the authority ${WRITE}`;
  if (owner !== undefined && owner !== own.owner) return 'You can act for your own account only';
  const other = Object.keys(fields).find((name) => !settable.includes(name));
  if (other) return `You cannot set ${other} here${settable.length > 0 ? `; only ${settable.join(', ')}` : ''}`;
  if (action !== 'keys.create' && action !== 'keys.rotate') return undefined;

  if (own.isSuspended) return 'The account is suspended, so it can make no keys';
  const isOffered = (names: readonly string[] = []) => names.every((name) => policy.offered.includes(name));
  const isShortLived = (end?: string | null) => (end ? Date.parse(end) : Infinity) <= now + policy.maxLifetimeMs;
  if (!isOffered(fields.authorities))
    return `authorities must be among those on offer: ${policy.offered.join(', ') || 'none'}`;
  if (fields.expires !== undefined && !isShortLived(fields.expires))
    return 'expires is later than a key may live; give an earlier time';
  if (key && !(isPlain(key) && isOffered(key.authorities) && isShortLived(key.expiresAt))) {
    return 'This key has more than you could give it yourself; create a new one, or ask support to rotate it';
  }
  return undefined;
}

/**
 * Whether the key has nothing that only staff can set. Metadata counts, since `owners.ownerFrom` may read another owner
 * from it.
 */
export const isPlain = ({ plan, hasSecret, metadata }: KeyInfo): boolean =>
  !plan && !hasSecret && Object.keys(metadata).length === 0;

function strengthensStaffKey(action: Action, { staffRoles }: ConsolePolicy, { key, fields = {} }: Target): boolean {
  const existing = key?.authorities ?? [];
  const added = [...(fields.authorities ?? []), ...(fields.addAuthorities ?? [])].filter(
    (name) => !existing.includes(name),
  );
  if (![...existing, ...added].some((name) => isStaffAuthority(name, staffRoles))) return false;
  if (action !== 'keys.update') return ['keys.create', 'keys.rotate', 'keys.enable'].includes(action);
  return (
    added.length > 0 ||
    Object.keys(fields).some((name) => !['name', 'description', 'authorities', 'removeAuthorities'].includes(name))
  );
}
