import { describeAnswer, mustBeAllowed, tally } from '../answers';
import { HUNDRED } from '../stack/configs';
import { GUARDED_SITES } from '../stack/sites';

/** A new account can run as few as 10 functions at once. */
const AT_ONCE = 8;
const NOTICE_MS = 60_000;

export const BILLING = [
  {
    name: 'over a limit',
    on: GUARDED_SITES,
    expects: '429 from the guard, 403 from an authorizer; with the reason and Retry-After, other than on an HTTP API',
    async run(site, deployment) {
      const answer = await secondAnswer(site, await deployment.issue({ plan: 'one' }));
      const hasDelay = /^[1-9]\d*$/.test(answer.headers['retry-after']);
      return {
        holds: isRefusal(site, answer, 429, 'rate_limited') && (hasDelay || site.name === 'HTTP'),
        seen: `${describeAnswer(answer)}, ${hasDelay ? 'with' : 'no'} Retry-After`,
      };
    },
  },
  {
    name: 'out of credits',
    on: GUARDED_SITES,
    expects: '402 from the guard, 403 from an authorizer; with the reason, other than on an HTTP API',
    async run(site, deployment) {
      const answer = await secondAnswer(site, await prepaid(deployment, 1));
      return { holds: isRefusal(site, answer, 402, 'no_credits'), seen: describeAnswer(answer) };
    },
  },
  {
    name: 'usage under concurrency',
    on: GUARDED_SITES,
    expects: `Of 120 requests, ${AT_ONCE} at a time, the plan's ${HUNDRED} are admitted, and usage is the same`,
    async run(site, deployment) {
      const { id, key } = await deployment.issue({ plan: 'hundred' });
      const answers = await burst(site, key, 120);
      const used = total(await deployment.store.usage.ofKey(id));
      return {
        holds: used === HUNDRED && admits(answers, HUNDRED, statusAt(site, 429)),
        seen: `${tally(answers)}; usage ${used}`,
      };
    },
  },
  {
    name: 'credits under concurrency',
    on: GUARDED_SITES,
    expects: `Of 40 requests, ${AT_ONCE} at a time, 25 credits admit 25, and none is left`,
    async run(site, deployment) {
      const { key, owner } = await prepaid(deployment, 25);
      const answers = await burst(site, key, 40);
      const used = total(await deployment.store.usage.ofOwner(owner));
      const { credits } = await deployment.store.owners.show(owner);
      return {
        holds: used === 25 && credits === 0 && admits(answers, 25, statusAt(site, 402)),
        seen: `${tally(answers)}; usage ${used}, balance ${credits}`,
      };
    },
  },
  {
    name: 'a notice',
    on: ['REST', 'guard'],
    expects: `The request that fills a limit raises one, which reaches onNotice's target within ${NOTICE_MS / 1000} s`,
    async run(site, deployment) {
      const { id, key } = await deployment.issue({ plan: 'one' });
      mustBeAllowed(await site.send('/orders/1', { key }), 'the first request');
      for (const deadline = Date.now() + NOTICE_MS; Date.now() < deadline; await deployment.wait(100)) {
        const notice = (await deployment.notices()).find(({ keyId }) => keyId === id);
        if (notice) return { holds: notice.percent === 100, seen: `${notice.type} at ${notice.percent}%` };
      }
      return { holds: false, seen: 'none came' };
    },
  },
];

async function prepaid(deployment, credits) {
  const issued = await deployment.issue();
  await deployment.store.owners.credit(issued.owner, credits);
  return issued;
}

async function secondAnswer(site, { key }) {
  mustBeAllowed(await site.send('/orders/1', { key }), 'the first request');
  return site.send('/orders/1', { key });
}

async function burst(site, key, count) {
  const answers = [];
  let sent = 0;
  const sendInTurn = async () => {
    while (sent++ < count) answers.push(await site.send('/orders/1', { key }));
  };
  await Promise.all(Array.from({ length: AT_ONCE }, sendInTurn));
  return answers;
}

/** An authorizer can only answer 403. */
const statusAt = ({ name }, guardStatus) => (name === 'guard' ? guardStatus : 403);

/** An HTTP API gives no reason. */
const isRefusal = (site, { status, body }, guardStatus, reason) =>
  status === statusAt(site, guardStatus) && (site.name === 'HTTP' || body.reason === reason);

function admits(answers, count, refusal) {
  const others = answers.filter(({ status }) => status !== 200);
  return answers.length - others.length === count && others.every(({ status }) => status === refusal);
}

const total = ({ months }) => months.reduce((sum, { used }) => sum + used, 0);
