import { allFinished } from '../../base/batches';
import { isoTime } from '../../base/iso-time';
import { UNIT_MS } from '../../base/time';
import type { Settings } from '../../config/defaults';
import { KeyStore } from '../../manage/store/key-store';
import { Items } from '../../manage/store/table/items';
import type { KeyInfo } from '../../manage/store/types';
import { keptWindows } from '../../manage/store/usage/kept-windows';
import { ownerId, PARTITION_KEY, usageId } from '../../table/layout';
import { FORMAT } from '../../table/record';
import { isUsageName, paidName, SPENT } from '../../table/usage-record';
import type { LocalTable } from './local-table';
import { sampleCounts, spendCredits } from './sample-usage';

const CREDITS_GRANTED = 500_000;

interface Sample {
  readonly company: string;
  /**
   * Which of the config's plans the owner gets, from 0 (the smallest) to 1 (the largest). If unset, the default plan.
   */
  readonly size?: number;
  readonly pace: number;
  readonly keys: readonly string[];
  /** The credits that are left, if the owner is prepaid. */
  readonly balance?: number;
  readonly quietDays?: number;
  readonly isSuspended?: boolean;
}

const SAMPLES: readonly Sample[] = [
  { company: 'Alder Freight', size: 1, pace: 1.6, keys: ['production', 'staging', 'warehouse'] },
  { company: 'Birch Analytics', size: 1, pace: 0.7, keys: ['production', 'nightly jobs'] },
  { company: 'Cedar Maps', size: 0.5, pace: 1.3, keys: ['production', 'mobile app'] },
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
  const putCounts = (subject: string, counts: Iterable<[string, number]>, lastUsedAt?: string) =>
    items.put({ [PARTITION_KEY]: usageId(subject), format: FORMAT, ...Object.fromEntries(counts), lastUsedAt });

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
  await putCounts(ownerId(owner), counts);

  const made: KeyInfo[] = [];
  for await (const key of store.list({ owner })) made.push(key);
  // If the config has no `owners`, only keys can have a plan.
  const keyPlan = owners ? undefined : plan;
  const lastUsedAt = pace > 0 ? isoTime(Date.now() - quietDays * UNIT_MS.day) : undefined;
  const onlyForOwners = [SPENT, ...keptWindows('month').map(paidName)];
  for (const [i, name] of sample.keys.entries()) {
    const key = made.find((one) => one.name === name);
    if (key && key.status !== 'revoked' && key.plan !== keyPlan) await store.update(key.id, { plan: keyPlan ?? null });
    const { id } = key ?? (await store.create({ owner, name, plan: keyPlan }));
    const shares = [...counts]
      .filter(([count]) => !onlyForOwners.includes(count) && (isUsageName(count) || keyPlan !== undefined))
      .map(([count, all]): [string, number] => [count, Math.floor((all + i) / sample.keys.length)]);
    await putCounts(id, shares, lastUsedAt);
  }
}

/** Prefers plans with a monthly limit, since the console's overview shows how near each owner is to that limit. */
function choosePlan(plans: Settings['plans'], size: number): string | undefined {
  const monthly = (name: string) => plans[name]?.find(({ per }) => per === 'month')?.requests ?? 0;
  const all = Object.keys(plans);
  const names = (all.some(monthly) ? all.filter(monthly) : all).sort((a, b) => monthly(a) - monthly(b));
  return names[Math.round(size * (names.length - 1))];
}
