import { DeleteItemCommand } from '@aws-sdk/client-dynamodb';
import { allFinished } from '../../base/batches';
import { isoTime } from '../../base/iso-time';
import { UNIT_MS } from '../../base/time';
import type { Settings } from '../../config/defaults';
import { KeyStore } from '../../manage/store/key-store';
import { Items } from '../../manage/store/table/items';
import { keptWindows } from '../../manage/store/usage/kept-windows';
import { addTo } from '../../runtime/usage/tally';
import { itemKey, lastUseId, ownerId, PARTITION_KEY, usageId } from '../../table/layout';
import { FORMAT } from '../../table/record';
import { ownerlessName, SPENT, usageName } from '../../table/usage-record';
import type { LocalTable } from './local-table';
import { issueSampleKey, type SampleKey } from './sample-keys';
import { sampleCounts, spendCredits } from './sample-usage';

const CREDITS_GRANTED = 500_000;

/** The owner as whom the console's link for a customer opens. */
export const SAMPLE_CUSTOMER = 'Birch Analytics (sample)';

interface Sample {
  readonly company: string;
  /**
   * Which of the config's plans the owner gets, from 0 (the smallest) to 1 (the largest). If unset, the default plan.
   */
  readonly size?: number;
  readonly pace: number;
  readonly keys: readonly (string | SampleKey)[];
  /** The credits that are left, if the owner is prepaid. */
  readonly balance?: number;
  readonly quietDays?: number;
  readonly isSuspended?: boolean;
}

const SAMPLES: readonly Sample[] = [
  { company: 'Alder Freight', size: 1, pace: 1.6, keys: ['production', 'staging', 'warehouse'] },
  {
    company: 'Birch Analytics',
    size: 1,
    pace: 0.7,
    keys: ['production', { name: 'nightly jobs', ending: 'rotation' }],
  },
  { company: 'Cedar Maps', size: 0.5, pace: 1.3, keys: ['production', { name: 'mobile app', ending: 'expiry' }] },
  { company: 'Dogwood Travel', size: 0.5, pace: 0.6, keys: ['website'] },
  { company: 'Elm Robotics', pace: 1.5, keys: ['fleet', 'lab'], balance: 182_400 },
  { company: 'Fir Weather', size: 0, pace: 1.7, keys: ['forecasts'] },
  { company: 'Ginkgo Books', size: 0, pace: 0.9, keys: ['shop'] },
  { company: 'Hazel Games', size: 0.5, pace: 0.4, keys: ['production'], quietDays: 4, isSuspended: true },
  { company: 'Juniper Foods', pace: 0.3, keys: ['orders'], quietDays: 2, balance: 0 },
  { company: 'Larch Energy', size: 0, pace: 0.2, keys: ['meters'] },
  { company: 'Maple Studio', pace: 0.05, keys: ['prototype'] },
  { company: 'Nutmeg Labs', pace: 0, keys: ['trial'] },
];

/** Fills the table of `keygate dev` with made-up owners, and gives their number. Another run brings them up to date. */
export async function addSamples(table: LocalTable, settings: Settings): Promise<number> {
  await allFinished(SAMPLES.map((sample) => addSample(table, settings, sample)));
  return SAMPLES.length;
}

async function addSample({ client, tableName }: LocalTable, settings: Settings, sample: Sample): Promise<void> {
  const { company, size, pace, balance, quietDays = 0, isSuspended } = sample;
  const store = new KeyStore({ client, tableName, actor: 'keygate dev --samples' });
  const items = new Items(client, tableName);
  // An earlier run may have had a config that counted what this one does not.
  const putCounts = (subject: string, counts: Map<string, number> | undefined) =>
    counts
      ? items.put({ [PARTITION_KEY]: usageId(subject), format: FORMAT, ...Object.fromEntries(counts) })
      : client.send(new DeleteItemCommand({ TableName: tableName, Key: itemKey(usageId(subject)) }));

  const owner = `${company} (sample)`;
  const { owners, plans } = settings;
  const plan = size === undefined ? undefined : choosePlan(plans, size);
  const inForce = plan ?? owners?.defaultPlan;
  const limits = (inForce === undefined ? undefined : plans[inForce]) ?? [];
  const paysOverage = owners !== undefined && limits.some(({ overage }) => overage);
  const counts = sampleCounts({ seed: company, pace, limits, quietDays, paysOverage });

  if (owners) {
    await store.owners.set(owner, { plan: plan ?? null, status: isSuspended ? 'suspended' : 'active' });
    if (paysOverage || balance !== undefined)
      await store.owners.credit(owner, CREDITS_GRANTED, { reference: 'a sample' });
    const spent = balance === undefined ? Math.min(CREDITS_GRANTED, counts.get(SPENT) ?? 0) : CREDITS_GRANTED - balance;
    spendCredits(counts, spent, paysOverage);
  }
  // A deployment counts usage only for an owner that has a plan or credits, and for a key that has a plan of its own.
  const isOwnerCounted = owners !== undefined && (inForce !== undefined || balance !== undefined);
  await putCounts(ownerId(owner), isOwnerCounted ? counts : undefined);

  // If the config has no `owners`, only keys can have a plan.
  const keyPlan = owners ? undefined : plan;
  const lastUsedAt = isoTime(Date.now() - quietDays * UNIT_MS.day);
  for (const [i, key] of sample.keys.entries()) {
    const { inUse, countedAs } = await issueSampleKey(
      store,
      owner,
      typeof key === 'string' ? { name: key } : key,
      keyPlan,
    );
    await putCounts(countedAs, keyPlan === undefined ? undefined : computeKeyShare(counts, i, sample.keys.length));
    if (pace > 0) await items.put({ [PARTITION_KEY]: lastUseId(inUse), lastUsedAt });
  }
}

/** The counts of one of an owner's keys, where the config has no `owners`. */
function computeKeyShare(counts: Map<string, number>, index: number, keyCount: number): Map<string, number> {
  const share = new Map([...counts].map(([name, all]) => [name, Math.floor((all + index) / keyCount)]));
  for (const month of keptWindows('month'))
    addTo(share, ownerlessName(month), share.get(usageName('month', month)) ?? 0);
  return share;
}

/** Prefers plans with a monthly limit, since the console's overview shows how near each owner is to that limit. */
function choosePlan(plans: Settings['plans'], size: number): string | undefined {
  const monthly = (name: string) => plans[name]?.find(({ per }) => per === 'month')?.requests ?? 0;
  const all = Object.keys(plans);
  const names = (all.some(monthly) ? all.filter(monthly) : all).sort((a, b) => monthly(a) - monthly(b));
  return names[Math.round(size * (names.length - 1))];
}
