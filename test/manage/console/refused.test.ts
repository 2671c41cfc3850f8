import { withDefaults } from '../../../lib/config/defaults';
import { buildDeploymentFacts } from '../../../lib/config/deployment/facts';
import { buildDeploymentInfo } from '../../../lib/manage/console/deployment-info';
import { findOwnerRefusal } from '../../../lib/manage/store/owners/overview-refusal';
import { deployConsole } from '../../support/console/deployed';
import { gate, key } from '../../support/gate';
import { dynamoUrl } from '../../support/table';

const allowance = { requests: 1, per: 'month', overage: 'credits' };
const config = {
  plans: {
    free: [{ requests: 2, per: 'month' }],
    daily: [{ requests: 1, per: 'day' }],
    metered: [allowance],
    capped: [allowance, { requests: 2, per: 'day' }],
  },
  owners: { defaultPlan: 'free' },
};
let world;
let get;
let api;

beforeAll(async () => {
  world = await deployConsole(config);
  const staff = await world.store.create({ owner: 'support', authorities: ['keygate:read'] });
  get = async (path) => JSON.parse((await world.send(`GET ${path}`, { 'x-api-key': staff.key })).text);
  const url = await dynamoUrl();
  api = () => gate(config, { table: { tableName: world.tableName, proxy: { url } } });
});

test('an owner, the list and the overview agree with what the next request gets', async () => {
  const { store } = world;
  const cases = {
    fine: { requests: 1 },
    full: { requests: 2, refused: 'rate_limited', ends: true },
    renews: { terms: { renewsOn: 17 }, requests: 2, refused: 'rate_limited', ends: true },
    today: { terms: { plan: 'daily' }, requests: 1, refused: 'rate_limited', ends: true },
    broke: { credits: 1, requests: 1, refused: 'no_credits' },
    'broke and full': { credits: 2, requests: 2, refused: 'no_credits' },
    'turned off': { credits: 1, requests: 1, later: { credits: null } },
    'in debt': { debit: 5, requests: 1 },
    'within allowance': { terms: { plan: 'metered' }, debit: 5 },
    'beyond allowance': { terms: { plan: 'metered' }, requests: 1, refused: 'no_credits', ends: true },
    paying: { terms: { plan: 'metered' }, credits: 5, requests: 2 },
    unpaid: {
      terms: { plan: 'metered' },
      credits: 5,
      requests: 1,
      later: { credits: null },
      refused: 'no_credits',
      ends: true,
    },
    capped: { terms: { plan: 'capped' }, credits: 5, requests: 2, refused: 'rate_limited', ends: true },
    suspended: { credits: 1, requests: 1, later: { status: 'suspended' }, refused: 'owner_suspended' },
  };
  const keys = {};
  for (const [owner, { terms, credits, debit, requests = 0, later }] of Object.entries(cases)) {
    keys[owner] = key((await store.create({ owner })).key);
    if (terms) await store.owners.set(owner, terms);
    if (credits) await store.owners.credit(owner, credits);
    if (debit) await store.owners.debit(owner, debit);
    for (let i = 0; i < requests; i++) expect(await api().status('GET /', keys[owner])).toBe(200);
    if (later) await store.owners.set(owner, later);
  }
  const [overview, list] = [await get('/v1/overview'), await get('/v1/owners')];
  expect(list.items.length).toBeGreaterThan(10);
  for (const { owner, refused } of list.items) expect([owner, refused]).toEqual([owner, cases[owner].refused]);
  for (const [owner, { refused, ends = false }] of Object.entries(cases)) {
    const shown = await get(`/v1/owner?name=${encodeURIComponent(owner)}`);
    const row = overview.items.find((item) => item.owner === owner);
    const passes = (await api().status('GET /', keys[owner])) === 200;
    expect([owner, shown.refused, row.refused, 'refusedUntil' in shown, passes]).toEqual([
      owner,
      refused,
      refused,
      ends,
      !refused,
    ]);
  }
  expect((await get('/v1/owner?name=renews')).refusedUntil).toMatch(/-17T00:00:00/);
  const { limits } = await get('/v1/usage?owner=capped');
  expect((await get('/v1/owner?name=capped')).refusedUntil).toBe(limits.day.resetsAt);
});

test('what is not known of the plans is not guessed', () => {
  const settings = withDefaults(config);
  const owners = [
    { status: 'suspended' },
    { credits: 0 },
    { credits: 0, plan: 'metered' },
    { credits: 0, plan: 'gone' },
  ];
  const judgeWith = (known) =>
    owners.map(
      (terms) => findOwnerRefusal({ owner: 'a', status: 'active', ...terms }, new Map(), known, Date.now())?.refused,
    );
  const fromStack = buildDeploymentInfo(undefined, undefined, buildDeploymentFacts(settings));
  expect(judgeWith(fromStack)).toEqual(['owner_suspended', 'no_credits', undefined, undefined]);
  expect(judgeWith(buildDeploymentInfo())).toEqual(['owner_suspended', undefined, undefined, undefined]);
  for (const refusesNoOwner of [{}, { ...config, mode: 'report' }])
    expect(judgeWith(buildDeploymentInfo(withDefaults(refusesNoOwner)))).toEqual(Array(4).fill(undefined));
});
