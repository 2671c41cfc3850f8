// Hides other people's names from customers. A key's history names staff, and after a move it also names the people of
// its former owner.

import type { HistoryEntry } from '../../table/record';
import type { KeyRecords } from '../store/keys/key-records';
import { DamagedItems } from '../store/table/damaged-items';
import { entriesSinceLastMove } from '../store/table/revisions';
import type { ConsoleCaller } from './permit';

/** The suffix that marks a name in the history as a customer's. */
export const AS_CUSTOMER = ' (customer)';

/** The parts of an answer that name who did something. */
interface Authored {
  readonly id?: string;
  readonly history?: readonly HistoryEntry[];
  readonly createdBy?: string;
  readonly items?: readonly Authored[];
}

const isCustomer = (by: string): boolean => by.endsWith(AS_CUSTOMER);

/**
 * Removes every name from the answer but the caller's own and its colleagues', and the details of what anyone else did.
 */
export async function maskForCustomer(answer: Authored, caller: ConsoleCaller, keys: KeyRecords): Promise<Authored> {
  const { history, createdBy, items } = answer;
  if (items) return { ...answer, items: await maskCreators(items, caller, keys) };
  if (!history) return answer;
  const masked = maskHistory(history, caller);
  return { ...answer, history: masked, createdBy: createdBy && masked[0]?.by };
}

function maskHistory(history: readonly HistoryEntry[], caller: ConsoleCaller): HistoryEntry[] {
  const sinceMove = new Set(entriesSinceLastMove(history));
  return history.map((entry) => {
    const by = maskName(entry.by, caller, sinceMove.has(entry));
    // A detail from before the move can name an owner, even in an entry of the caller's own.
    const showsDetail = isCustomer(by) && sinceMove.has(entry);
    return showsDetail ? entry : { at: entry.at, by, action: entry.action };
  });
}

/** The items of a list have no history, so it is loaded for each key that a colleague may have created. */
async function maskCreators(items: readonly Authored[], caller: ConsoleCaller, keys: KeyRecords): Promise<Authored[]> {
  const ids = items.flatMap(({ id, createdBy }) => (id && createdBy && mayBeColleague(createdBy, caller) ? id : []));
  const records = await keys.getMany(ids, new DamagedItems());
  return items.map((item) => {
    const history = records.get(item.id ?? '')?.history;
    const hasNeverMoved = history !== undefined && entriesSinceLastMove(history).length === history.length;
    return { ...item, createdBy: item.createdBy && maskName(item.createdBy, caller, hasNeverMoved) };
  });
}

function maskName(by: string, caller: ConsoleCaller, isSinceMove: boolean): string {
  if (!isCustomer(by)) return 'staff';
  return isCaller(by, caller) || (isSinceMove && mayBeColleague(by, caller)) ? by : 'customer';
}

const isCaller = (by: string, { principal }: ConsoleCaller): boolean => by === principal + AS_CUSTOMER;

/** Outside an organisation any other customer is a former owner, even if the history does not show the move. */
const mayBeColleague = (by: string, caller: ConsoleCaller): boolean =>
  caller.own?.isOrganisation === true && isCustomer(by) && !isCaller(by, caller);
