// Writes with no clear answer, against dynalite and real sockets. test/simulation tries the same in every order.
import { createAwsCall } from '../../../lib/runtime/aws/call';
import { customer, landingBehind500, monthly, onPlan } from '../../support/billing';
import { FAULTS } from '../../support/servers';

const cache = { memorySeconds: 60 };
const landingUnseen = (call) => (call.operation === 'GetItem' ? FAULTS.throttling(call) : landingBehind500(call));

test.each([[monthly(100)], [[]]])('one that landed is found, and counted once, under the plan %j', async (limits) => {
  const { table, instance, answers, used } = await customer(onPlan(limits));
  const instances = Array.from({ length: 20 }, instance);
  for (const one of instances) await answers(one, 1);
  table.proxy.fault = landingBehind500;
  expect((await Promise.all(instances.map((one) => answers(one, 2)))).flat()).toEqual(Array(40).fill(200));
  expect(await used()).toBe(60);
});

test('a request that got 500 for one is not charged, though 30 other instances write before it is found', async () => {
  const { table, instance, answers, used, balance } = await customer(onPlan([], { cache }), { credits: 100 });
  const one = instance();
  await answers(one, 1);
  table.proxy.fault = landingUnseen;
  expect([await answers(one, 1), await used()]).toEqual([['aws_error'], 2]);
  table.proxy.fault = undefined;
  for (let i = 0; i < 30; i++) await answers(instance(), 1);
  await answers(one, 1);
  expect([await used(), await balance()]).toEqual([32, 68]);
});

test('one that arrives after its instance has moved on is refused', async () => {
  const { table, instance, answers, used } = await customer(onPlan([], { cache }));
  const one = instance();
  await answers(one, 1);
  const delayed = [];
  table.proxy.fault = (call) =>
    call.operation === 'UpdateItem' ? delayed.push(call) && call.json(503, {}) : call.relay();
  await answers(one, 1);
  table.proxy.fault = undefined;
  await answers(one, 1);
  const { statusCode } = await new Promise((resolve) => delayed[0].relay((answer) => resolve(answer.resume())));
  expect([statusCode, await used()]).toEqual([400, 3]);
});

test('one whose stamp is gone is not sent again, and the log has its amounts', async () => {
  const { table, instance, answers, used } = await customer(onPlan([], { cache }));
  const one = instance();
  await answers(one, 1);
  table.proxy.fault = landingUnseen;
  await answers(one, 1);
  table.proxy.fault = undefined;
  for (let i = 0; i < 80; i++) await answers(instance(), 1);
  await answers(one, 1);
  expect(await used()).toBe(83);
  expect(one.log.at(-1)).toMatchObject({ reason: 'usage_in_doubt', detail: expect.stringMatching(/uM\d+ by 1/) });
});

test('a failed condition that brings the item needs no read', async () => {
  const { table, instance, answers } = await customer(onPlan(monthly(2), { cache }));
  const one = instance();
  await answers(one, 1);
  await answers(instance(), 1);
  const [Item] = await table.items(/^usage#owner/);
  table.proxy.calls.length = 0;
  table.proxy.fault = ({ json }) => json(400, { __type: 'ConditionalCheckFailedException', Item });
  expect(await answers(one, 1)).toEqual(['rate_limited']);
  expect(table.proxy.calls.map(({ body }) => JSON.parse(body).ReturnValuesOnConditionCheckFailure)).toEqual([
    'ALL_OLD',
  ]);
});

test('a connection that is refused leaves no doubt', async () => {
  const credentials = { accessKeyId: 'dummy', secretAccessKey: 'dummy' };
  const aws = createAwsCall(() => ({ region: 'us-east-1', credentials, endpoint: 'http://127.0.0.1:1' }));
  const onUncertain = jest.fn();
  await expect(aws('dynamodb', 'UpdateItem', {}, { deadline: Date.now() + 2000, onUncertain })).rejects.toThrow(
    'ECONNREFUSED',
  );
  expect(onUncertain).not.toHaveBeenCalled();
});
