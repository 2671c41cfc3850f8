import { DEFAULT_LEASE_ABOVE, isRefunded, type Settings } from '../../config/defaults';
import { classifyChange, type SettingChange } from './changes';
import { allows, compareFields, type Fields, fixed } from './fields';

const STATUSES = Array.from({ length: 500 }, (_, i) => 100 + i);
const SETTINGS_UNRELATED_TO_ACCESS = [
  'usage.leaseAbove',
  'notices.at',
  'notices.creditsBelow',
  'notices.expiresWithin',
];

/** Compares the settings for leases, receipts, refunds and notices. A change that makes requests cheaper is `wider`. */
export const billingChanges = (before: Settings, after: Settings): SettingChange[] => [
  ...refundChanges(before, after),
  ...compareFields(billingFields(before), billingFields(after)),
];

export const affectsAccess = ({ setting = '' }: { readonly setting?: string }): boolean =>
  !SETTINGS_UNRELATED_TO_ACCESS.includes(setting);

const billingFields = ({ usage, notices }: Settings): Fields => ({
  'usage.leaseAbove': fixed(usage?.leaseAbove ?? DEFAULT_LEASE_ABOVE),
  'usage.receipts': allows(usage?.receipts ? ['a backend can settle'] : []),
  'notices.at': fixed([...new Set(notices?.at)].sort((a, b) => a - b).join(', ') || undefined),
  'notices.creditsBelow': fixed(notices?.creditsBelow),
  'notices.expiresWithin': fixed(notices?.expiresWithin?.toSorted().join(', ')),
});

function refundChanges(before: Settings, after: Settings): SettingChange[] {
  const refundsMore = (a: Settings, b: Settings) => STATUSES.some((one) => isRefunded(a, one) && !isRefunded(b, one));
  const change = classifyChange(refundsMore(after, before), refundsMore(before, after));
  const describe = ({ usage }: Settings) => usage?.refund?.join(', ') || 'none';
  return change ? [{ setting: 'usage.refund', change, before: describe(before), after: describe(after) }] : [];
}
