import { Keygate } from '../../lib/cdk';
import { withDefaults } from '../../lib/config/defaults';
import { parseConfig } from '../../lib/config/parse';
import { buildBlueprint } from '../../lib/tools/package/build-package';
import { renderTemplate } from '../../lib/tools/package/template';
import { renderTerraformModule } from '../../lib/tools/package/terraform/module';
import { newStack, synth } from '../support/synth';

const notices = { expiresWithin: ['14d', '1d'] };

function synthesized(props) {
  const stack = newStack();
  new Keygate(stack, 'Auth', props);
  return synth(stack);
}

/** Each statement's actions and conditions, which unlike its resources are spelt alike everywhere. */
const listGrants = (statements) => statements.map(({ Action, Condition }) => [[Action].flat().sort(), Condition]);

test('the daily function exists only when asked for, and may write nothing but its own records', () => {
  expect(synthesized({ notices: { at: [80] } }).all('Events::Rule')).toEqual([]);
  const { all } = synthesized({ notices });
  const [, expiry] = all('Lambda::Function');
  expect(all('Events::Rule')).toMatchObject([
    { ScheduleExpression: 'cron(0 8 * * ? *)', Targets: [{ Arn: { 'Fn::GetAtt': [expiry.id, 'Arn'] } }] },
  ]);
  expect(all('Lambda::Permission')).toMatchObject([
    { Principal: 'events.amazonaws.com', SourceArn: expect.anything() },
  ]);

  const [ofAuthorizer, ofExpiry] = all('IAM::Policy').map(({ PolicyDocument }) => listGrants(PolicyDocument.Statement));
  expect(JSON.stringify(ofAuthorizer)).not.toContain('events:');
  expect(ofExpiry.slice(1)).toEqual([
    [['dynamodb:BatchGetItem', 'dynamodb:GetItem', 'dynamodb:Scan'], undefined],
    [['dynamodb:PutItem'], { 'ForAllValues:StringLike': { 'dynamodb:LeadingKeys': ['notice#*'] } }],
    [['events:PutEvents'], { 'ForAllValues:StringEquals': { 'events:source': ['keygate'] } }],
  ]);
});

test('a failed run reaches the alarm', () => {
  const { all } = synthesized({ notices, alarm: true });
  const [{ Metrics }] = all('CloudWatch::Alarm');
  for (const [id, MetricName] of Object.entries({ sweepFaults: 'Faults', sweepErrors: 'Errors' })) {
    expect(Metrics[0].Expression).toContain(`FILL(${id}, REPEAT)`);
    expect(Metrics.find(({ Id }) => Id === id).MetricStat.Metric).toMatchObject({
      MetricName,
      Dimensions: [{ Value: { Ref: all('Lambda::Function')[1].id } }],
    });
  }
});

test('a package has the same function, role and schedule', () => {
  const { all } = synthesized({ notices });
  const blueprint = buildBlueprint(withDefaults({ notices }));
  const { Expiry, ExpiryRole, ExpirySchedule } = JSON.parse(renderTemplate(blueprint)).Resources;
  const { MemorySize, Timeout, Runtime, Handler } = all('Lambda::Function')[1];
  expect(Expiry.Properties).toMatchObject({ MemorySize, Timeout, Runtime, Handler, Code: 'expiry.zip' });
  expect(listGrants(ExpiryRole.Properties.Policies[0].PolicyDocument.Statement)).toEqual(
    listGrants(all('IAM::Policy')[1].PolicyDocument.Statement),
  );
  const { ScheduleExpression } = all('Events::Rule')[0];
  expect(ExpirySchedule.Properties.ScheduleExpression).toBe(ScheduleExpression);
  expect(renderTerraformModule(blueprint)['expiry.tf']).toContain(ScheduleExpression);
  expect(renderTerraformModule(buildBlueprint(withDefaults({})))['expiry.tf']).toBeUndefined();
});

test('a time under a day is warned of, and a bad or repeated one is refused', () => {
  expect(synthesized({ notices: { expiresWithin: ['1d', '6h'] } }).warnings).toEqual([
    expect.stringMatching(/for 6h.*shortNotice/),
  ]);
  for (const expiresWithin of [['14'], ['0d'], ['two weeks'], [], ['1w', '7d']]) {
    expect(() => parseConfig({ notices: { expiresWithin } })).toThrow('notices.expiresWithin');
  }
});
