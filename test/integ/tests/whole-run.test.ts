// The whole command, with the real CDK CLI, on a local gateway that behaves as Keygate assumes.
import { request } from 'node:http';
import { CHECKS } from '../checks';
import { startAccount, tags } from './support/account';
import { integ } from './support/command';
import { startLocalStack } from './support/local-stack';

/** An account where any stack deploys, and turns out to be the local one. */
async function accountWith({ emulator, outputs, secret }) {
  const Outputs = Object.entries(outputs)
    .map(([OutputKey, OutputValue]) => tags({ member: tags({ OutputKey, OutputValue }) }))
    .join('');
  const account = await startAccount(
    {
      CreateChangeSet: ({ reply, name }) => reply({ Id: 'changes', StackId: name }),
      DescribeChangeSet: ({ reply, name }) =>
        reply({ StackId: name, ChangeSetId: 'changes', Status: 'CREATE_COMPLETE', Changes: '<member></member>' }),
      ExecuteChangeSet: ({ reply, name }) => account.stacks.set(name, 'CREATE_COMPLETE') && reply({}),
      // The other parameter is the version of CDK's bootstrap.
      GetParameter: ({ json, body }) =>
        json(200, { Parameter: { Value: body.includes('secretsmanager') ? secret : '30' } }),
      GetTemplate: ({ reply }) => reply({ TemplateBody: '{}' }),
      DescribeStackEvents: ({ reply }) => reply({ StackEvents: '' }),
      site({ incoming: { method, url: path, rawHeaders: headers }, response, body }) {
        const relay = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
        request(emulator, { method, path, headers }, relay).end(body);
      },
    },
    { Outputs },
  );
  return account;
}

test('all holds but what needs a certificate, the exit code is 0, and nothing is left', async () => {
  const local = await startLocalStack({});
  const account = await accountWith(local);
  const services = ['CLOUDFORMATION', 'S3', 'SSM', 'STS'];
  const env = Object.fromEntries(services.map((service) => [`AWS_ENDPOINT_URL_${service}`, account.url]));
  const run = integ(process.env.AWS_ENDPOINT_URL, ['--yes'], { env });
  const { code, out, err } = await run.ended;

  const { rows, passed } = JSON.parse(run.results());
  const untried = expect.objectContaining({ result: 'not tried', why: 'it needs a domain and a certificate' });
  expect([err, rows.filter(({ result }) => result !== 'holds')]).toEqual(['', [untried, untried, untried]]);
  expect([code, passed, rows.length]).toEqual([0, true, CHECKS.length]);
  expect(out).toMatch(/^holds +guard +usage under concurrency +100 × 200, 20 × 429 rate_limited; usage 100$/m);
  expect(out).toMatch(/^holds +probe REST +a repeated header in the cache key +keyed on the last value/m);
  expect(out).toMatch(/^holds +probe REST +an authorizer's time limit +500 after \d+ s of 45$/m);
  expect(run.results()).not.toMatch(/kg_\w{47}|123456789012|127\.0\.0\.1|192\.0\.2|amazonaws/);
  expect(out + run.results()).not.toMatch(new RegExp(`${local.secret}|eyJ`));
  expect(out).not.toMatch(/kg_\w{47}/);
  expect([[...account.stacks.keys()], [...account.files]]).toEqual([['Theirs'], ['theirs.zip']]);
}, 300_000);
