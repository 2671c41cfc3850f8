import { ownerId, usageId } from '../../table/layout';
import { parseUsageItem } from '../../table/usage-record';
import { findOwnerRefusal, type KnownPlans, type OwnerRefusal } from '../store/owners/overview-refusal';
import type { OwnerInfo } from '../store/owners/owner-store';
import type { Items } from '../store/table/items';

/** Adds to each owner what would refuse its next request, from its counts as they are now. */
export async function addRefusals<T extends OwnerInfo>(
  owners: readonly T[],
  items: Items,
  known: KnownPlans,
): Promise<(T & Partial<OwnerRefusal>)[]> {
  const usageIdOf = ({ owner }: T) => usageId(ownerId(owner));
  const usageItems = await items.getMany(owners.map(usageIdOf));
  return owners.map((info) => {
    const item = usageItems.get(usageIdOf(info));
    const counts = item ? parseUsageItem(item, usageIdOf(info)).counts : new Map<string, number>();
    return { ...info, ...findOwnerRefusal(info, counts, known, Date.now()) };
  });
}
