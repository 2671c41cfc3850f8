import { useMemo } from 'preact/hooks';
import { hasOverage, prepaidWarning } from '../../../prepaid';
import { call, type OwnerDetails, withQuery } from '../api';
import { takesEffect } from '../format';
import { type Loading, useMe, useNotify } from '../hooks';
import { Confirm, Input, type Options, Select, type Values } from '../parts/form';
import { Warning } from '../parts/layout';
import { planOptions } from '../parts/options';

const RENEWAL_DAYS: Options = [
  ['', 'Day 1: the calendar month'],
  ...Array.from({ length: 30 }, (_, i) => [String(i + 2), `Day ${i + 2}`] as const),
];

export function OwnerActions({
  of: owner,
  loading,
}: {
  readonly of: OwnerDetails;
  readonly loading: Loading<OwnerDetails>;
}) {
  const [me, notify] = [useMe(), useNotify()];
  // This default reference stays the same until the owner changes, so that sending again after a lost answer does not
  // apply a payment twice.
  const ownReference = useMemo(() => `console-${crypto.randomUUID().slice(0, 8)}`, [owner]);
  async function send(method: string, path: string, body: object) {
    const changed = await call<OwnerDetails>(method, withQuery(path, { name: owner.owner }), body);
    const isSame = changed.history.at(-1)?.at === owner.history.at(-1)?.at;
    // Promise no time if there is a warning, since it may say that the change takes longer.
    const saved = changed.warning ? 'Saved.' : `Saved. ${takesEffect(me)}`;
    notify(isSame ? 'Nothing changed: that was done already.' : saved);
    loading.replace(changed);
  }
  const change = (body: object) => send('PATCH', 'v1/owner', body);
  const pay =
    (path: string) =>
    ({ text }: Values) =>
      send('POST', path, { amount: Number(text('amount')), reference: text('reference').trim() || ownReference });
  const creditWarning = prepaidWarning(owner, { plan: owner.plan, credits: 1 }, me);
  const isOverage = hasOverage(owner, me);
  return (
    <>
      <Confirm
        label="Change plan"
        title="Change the plan"
        verb="Save plan"
        onSubmit={({ text }) => change({ plan: text('plan') || null })}
      >
        <Select
          label="Plan"
          name="plan"
          options={planOptions(me, me.defaultPlan ? `The default: ${me.defaultPlan}` : 'None', owner.plan)}
          initial={owner.plan}
          hint={`What was used today and this month still counts. ${takesEffect(me)}`}
        />
      </Confirm>
      <Confirm
        label="Renewal day"
        title="Change the renewal day"
        verb="Save day"
        onSubmit={({ text }) => change({ renewsOn: Number(text('renewsOn')) || null })}
      >
        <Select
          label="Monthly limits start on"
          name="renewsOn"
          options={RENEWAL_DAYS}
          initial={owner.renewsOn && owner.renewsOn > 1 ? String(owner.renewsOn) : ''}
          hint={`In UTC, or on the last day of a shorter month. Another day starts the month's count anew. ${takesEffect(me)}`}
        />
      </Confirm>
      <Confirm label="Add credits" title="Add credits" verb="Add them" onSubmit={pay('v1/owner/credits')}>
        {creditWarning && <Warning>{creditWarning}</Warning>}
        <p>
          {isOverage
            ? "They pay for requests beyond the plan's allowance. "
            : owner.credits === undefined && !creditWarning && 'From then on, each request takes credits. '}
          {takesEffect(me)}
        </p>
        <PaymentFields referenceHint="Such as an invoice's number. The same one again adds nothing." />
      </Confirm>
      <Confirm label="Debit" title="Take credits back" verb="Take them" isDangerous onSubmit={pay('v1/owner/debits')}>
        <p>
          For a chargeback or a mistake. The balance can go below zero.{' '}
          {owner.credits === undefined
            ? 'The owner is not metered by credits, and stays so. The debit counts from its next credit.'
            : takesEffect(me)}
        </p>
        <PaymentFields referenceHint="Such as a dispute's number. The same one again takes nothing." />
      </Confirm>
      {owner.credits !== undefined && (
        <Confirm
          label="Stop metering"
          title="Stop metering by credits?"
          verb="Stop"
          onSubmit={() => change({ credits: null })}
        >
          <p>
            {isOverage
              ? 'Requests beyond the allowance are refused until credits are added.'
              : 'Requests take no credits until more are added.'}{' '}
            The balance is kept. {takesEffect(me)}
          </p>
        </Confirm>
      )}
      {owner.status === 'active' ? (
        <Confirm
          label="Suspend"
          title="Suspend this owner?"
          verb="Suspend owner"
          isDangerous
          onSubmit={() => change({ status: 'suspended' })}
        >
          <p>All its keys and tokens are refused until you resume it. {takesEffect(me)}</p>
        </Confirm>
      ) : (
        <Confirm
          label="Resume"
          title="Resume this owner?"
          verb="Resume owner"
          onSubmit={() => change({ status: 'active' })}
        >
          <p>Its keys and tokens work again. {takesEffect(me)}</p>
        </Confirm>
      )}
    </>
  );
}

const PaymentFields = ({ referenceHint }: { readonly referenceHint: string }) => (
  <>
    <Input
      label="Amount"
      name="amount"
      inputMode="numeric"
      pattern="[0-9]+"
      required
      hint="In digits alone, such as 10000."
    />
    <Input label="Reference" name="reference" hint={referenceHint} />
  </>
);
