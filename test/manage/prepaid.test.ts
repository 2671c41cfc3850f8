import { withDefaults } from '../../lib/config/defaults';
import { buildDeploymentFacts, formatFactsOutput } from '../../lib/config/deployment/facts';
import { prepaidWarning } from '../../lib/manage/prepaid';

const known = { defaultPlan: 'flat', overagePlans: ['flex'] };

test.each([
  ['a first credit on the default plan', {}, { credits: 5 }, known, /^The plan "flat" has no overage.*prepaid/],
  ['leaving overage', { plan: 'flex', credits: 5 }, { credits: 5 }, known, /^The plan "flat"/],
  ['a plan that is not known', { plan: 'a' }, { plan: 'a', credits: 5 }, {}, /^Unless the plan "a" has overage/],
  ['no known default', {}, { credits: 5 }, {}, /^Unless a default plan has overage/],
])('%s is warned of', (_, before, after, facts, expected) => {
  expect(prepaidWarning(before, after, facts)).toMatch(expected);
});

test.each([
  ['a second credit', { credits: 0 }, { credits: 5 }, known],
  ['a plan with overage', { plan: 'flex' }, { plan: 'flex', credits: 5 }, known],
  ['no plan', {}, { credits: 5 }, { overagePlans: [] }],
  ['a new plan without credits', { plan: 'flex' }, {}, known],
])('%s is not warned of', (_, before, after, facts) => {
  expect(prepaidWarning(before, after, facts)).toBeUndefined();
});

test.each([
  [5, 5, 5],
  [25, 25, undefined],
  [60, undefined, undefined],
])("a stack's facts for %d plans fit its output, with each list whole or absent", (count, named, withOverage) => {
  const limits = [{ requests: 1, per: 'day', overage: 'credits' }];
  const plans = Object.fromEntries(Array.from({ length: count }, (_, i) => [`plan-${i}`.padEnd(24, 'x'), limits]));
  const output = formatFactsOutput(buildDeploymentFacts(withDefaults({ plans, owners: {} })));
  expect(output.length).toBeLessThanOrEqual(1024);
  expect([JSON.parse(output).plans?.length, JSON.parse(output).overagePlans?.length]).toEqual([named, withOverage]);
});
