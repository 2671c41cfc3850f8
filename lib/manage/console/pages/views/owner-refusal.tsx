import { get, type JudgedOwner, type Me } from '../api';
import { count, dateTime, limitsOf } from '../format';
import { useLoading, useMe } from '../hooks';

/** Says what refuses an owner's requests, until when, and what would mend it. */
export function RefusalNotice({ of: owner }: { readonly of: JudgedOwner }) {
  const me = useMe();
  if (!owner.refused) return null;
  const { cause, remedy } = describeRefusal(owner, me);
  return (
    <section class="problem refusal" aria-labelledby="refusal-title">
      <h2 id="refusal-title">{me.may.read ? 'Requests are refused' : 'Your requests are refused'}</h2>
      <p>{cause}</p>
      <p>
        <strong>Until when:</strong>{' '}
        {owner.refusedUntil ? `${dateTime(owner.refusedUntil)}.` : 'This does not end by itself.'}
      </p>
      <p>
        <strong>To mend it{owner.refusedUntil && ' sooner'}:</strong>{' '}
        {me.may.read ? '' : 'Ask whoever runs this API to '}
        {me.may.read ? remedy.charAt(0).toUpperCase() + remedy.slice(1) : remedy}.
      </p>
    </section>
  );
}

/** For the page that a customer starts on. If the owner does not load, the page of usage shows that error. */
export function OwnRefusalNotice({ name }: { readonly name: string }) {
  const { value } = useLoading(name, () => get<JudgedOwner>('v1/owner', { name }));
  return value ? <RefusalNotice of={value} /> : null;
}

/** Staff are told where the console cannot judge, so that they do not take silence for a pass. */
export function UnknownPlansNote() {
  return useMe().limitsUnknown ? (
    <p class="muted">
      The plans' limits are not known here, so an owner may be refused without it showing. Start the console with{' '}
      <code>--config</code> to see that.
    </p>
  ) : null;
}

function describeRefusal(owner: JudgedOwner, me: Me): { cause: string; remedy: string } {
  const { refused, plan = me.defaultPlan, credits, debt, usedUp = [] } = owner;
  if (refused === 'owner_suspended') {
    const account = me.may.read ? 'owner' : 'account';
    return { cause: `The ${account} is suspended.`, remedy: `resume the ${account}` };
  }
  const limits = limitsOf(me, plan).filter(({ per }) => usedUp.some((period) => period === per));
  const causes = limits.map(
    ({ requests, per, overage }) =>
      `The ${overage ? 'allowance' : 'limit'} of ${count(requests)} per ${per} is used up.`,
  );
  const changePlan = 'change to a plan with a higher limit';
  if (refused === 'rate_limited')
    return { cause: [...causes, 'Credits do not lift a limit.'].join(' '), remedy: changePlan };

  const owed = debt ?? Math.max(0, -(credits ?? 0));
  const addCredits = owed > 0 ? `add more than ${count(owed)} in credits` : 'add credits';
  const noCredits = owed > 0 ? `The balance of credits is ${count(-owed)}.` : 'There are no credits to spend.';
  // The owner is judged without its keys, so say where a key can differ.
  const mayKeysDiffer = causes.length === 0 && (me.overagePlans?.length ?? 0) > 0;
  const exception = mayKeysDiffer ? ['A key whose own plan has overage keeps its allowance.'] : [];
  return {
    cause: [...causes, noCredits, ...exception].join(' '),
    remedy: limits.some(({ overage }) => !overage) ? `${addCredits}, and ${changePlan}` : addCredits,
  };
}
