import { serverTarget } from '../../../lib/runtime/aws/server-target';
import { tempFile } from '../../support/clean-up';
import { shiftableClock } from '../../support/clock';
import { eventually } from '../../support/processes';
import { serve } from '../../support/servers';

const HOUR_MS = 3_600_000;
const idFrom = async (target, ms = 2500) => (await target('dynamodb', Date.now() + ms)).credentials.accessKeyId;

function withoutEnvironment(more) {
  const { AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY, AWS_REGION, ...rest } = process.env;
  jest.replaceProperty(process, 'env', { ...rest, ...more });
}

test("a container's credentials are fetched once, and renewed before they expire, with no request waiting", async () => {
  const advance = shiftableClock();
  let fetches = 0;
  const url = await serve(({ json }) =>
    json(200, {
      AccessKeyId: `id${++fetches}`,
      SecretAccessKey: 's',
      Token: 't',
      Expiration: new Date(Date.now() + HOUR_MS),
    }),
  );
  withoutEnvironment({ AWS_REGION: 'eu-west-1', AWS_CONTAINER_CREDENTIALS_FULL_URI: url });
  const target = serverTarget();
  expect(await Promise.all([idFrom(target), idFrom(target)])).toEqual(['id1', 'id1']);
  advance(3400);
  expect(await idFrom(target)).toBe('id1');
  await eventually(async () => (await idFrom(target)) === 'id2');
  advance(7200);
  expect([await idFrom(target), fetches]).toEqual(['id3', 3]);
});

test('a profile gives the region and the credentials', async () => {
  const file = tempFile(
    'config',
    '[profile ops]\nregion = eu-north-1\naws_access_key_id = from-file\naws_secret_access_key = s\n',
  );
  withoutEnvironment({ AWS_CONFIG_FILE: file, AWS_PROFILE: 'ops' });
  expect(await serverTarget()('dynamodb', Date.now() + 2500)).toMatchObject({
    region: 'eu-north-1',
    credentials: { accessKeyId: 'from-file' },
  });
});

test("old credentials serve while a provider fails, and then its failure is a fault without the provider's message", async () => {
  const advance = shiftableClock();
  const provider = jest.fn().mockRejectedValue(new Error('hunter2'));
  provider.mockResolvedValueOnce({
    accessKeyId: 'own',
    secretAccessKey: 's',
    expiration: new Date(Date.now() + HOUR_MS),
  });
  const target = serverTarget(provider);
  await idFrom(target);
  advance(3500);
  expect([await idFrom(target), await idFrom(target), provider.mock.calls.length]).toEqual(['own', 'own', 2]);
  advance(100);
  await expect(idFrom(target)).rejects.toMatchObject({
    reason: 'misconfigured',
    message: expect.not.stringContaining('hunter2'),
  });
});

test('a provider that hangs ends with the request, and is asked again later', async () => {
  const advance = shiftableClock();
  const provider = jest
    .fn()
    .mockResolvedValue({ accessKeyId: 'late', secretAccessKey: 's' })
    .mockReturnValueOnce(new Promise(() => {}));
  const target = serverTarget(provider);
  await expect(idFrom(target, 50)).rejects.toMatchObject({ reason: 'timeout' });
  advance(11);
  expect(await idFrom(target)).toBe('late');
});
