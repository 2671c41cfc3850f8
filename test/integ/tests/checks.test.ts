// The checks, on a local gateway that is given one flaw at a time.
import { tempFolder } from '../../support/clean-up';
import { attempt, CHECKS } from '../checks';
import { Deployment } from '../deployment';
import { startLocalStack } from './support/local-stack';

const flaws = {};
let local;
let deployment;

const deploymentAt = (emulator, signal = undefined) =>
  new Deployment({ region: 'us-east-1', emulator }, local.outputs, tempFolder(), signal);

beforeAll(async () => {
  local = await startLocalStack(flaws);
  deployment = deploymentAt(local.emulator);
});

afterEach(() => {
  for (const name of Object.keys(flaws)) delete flaws[name];
});

const checkOf = (site, name) => CHECKS.find((check) => check.site === site && check.name === name);
const rowOf = (site, name, on = deployment) => attempt(checkOf(site, name), on);

test('every site is found ready', async () => {
  const wait = jest.spyOn(deployment, 'wait');
  await deployment.untilReady();
  expect(wait).not.toHaveBeenCalled();
});

test('an interrupt ends a check that is waiting', async () => {
  const start = Date.now();
  const row = await rowOf(
    'probe REST',
    "an authorizer's time limit",
    deploymentAt(local.emulator, AbortSignal.timeout(300)),
  );
  expect(row).toMatchObject({ result: 'not tried', why: 'the run was interrupted' });
  expect(Date.now() - start).toBeLessThan(4000);
});

test.each([
  ['failsOpen', 'REST', 'no key', '200'],
  ['failsOpen', 'HTTP', 'a missing authority', 'without: 200'],
  ['failsOpen', 'REST', 'no way to decide', '200'],
  ['failsOpen', 'REST', 'odd spellings of a closed path', '/public/../admin: 200'],
  ['failsOpen', 'REST', 'over a limit', '200, no Retry-After'],
  ['failsOpen', 'HTTP', 'out of credits', '200'],
  ['failsOpen', 'HTTP', 'usage under concurrency', '120 × 200; usage 100'],
  ['failsOpen', 'probe HTTP', 'Unauthorized thrown, with simple responses', '200'],
  ['failsOpen', 'probe REST', 'NotResource', 'named: 200'],
  ['invokesTwice', 'REST', 'usage under concurrency', '; usage 100'],
  ['invokesTwice', 'HTTP', 'credits under concurrency', 'usage 25, balance 0'],
  ['dropsContext', 'REST', "the backend's context", 'principal is undefined'],
  ['keysOnHeaderAlone replaysVerdicts', 'cached HTTP', 'a cached policy opens no other route', '/admin: 200'],
  ['mapsNothing', 'signed REST', 'the identity token', 'no token arrived'],
  ['cutsHeaders', 'signed HTTP', 'the identity token', 'does not verify'],
  ['keepsClientHeaders', 'signed HTTP', "a client's own identity header", "the client's value arrived"],
  ['keepsClientHeaders', 'probe REST', "a client's header where its mapped value is empty", 'empty: "client"'],
  ['renamesChallenges', 'probe HTTP', "a backend's WWW-Authenticate", 'x-amzn-remapped-www-authenticate'],
  ['neverExpires', 'cached REST', 'the time to revoke', 'then 5 × 200'],
  ['decodesPaths', 'probe HTTP', 'the path /plain/a%2Fb', 'path /plain/a/b'],
  ['replaysVerdicts', 'probe REST', 'aws:SourceIp on a cache hit', '200'],
  ['cachesFailures', 'probe REST', 'a 401 in the cache', '401, then 401'],
  ['cachesFailures cachesLate', 'probe HTTP', 'an error in the cache', '500, then 500'],
  ['keysOnLastValue', 'probe HTTP', 'a repeated header in the cache key', 'each alone got 200 and 403'],
  ['keysOnHeaderAlone', 'probe REST', 'the source address in the cache key', 'got the cached Allow'],
])('a gateway that %s: on %s, "%s" differs', async (names, site, name, seen) => {
  for (const flaw of names.split(' ')) flaws[flaw] = true;
  expect(await rowOf(site, name)).toMatchObject({ result: 'differs', seen: expect.stringContaining(seen) });
});

test.each([
  ['cached REST', 'a cached policy opens no other route'],
  ['probe REST', 'a 401 in the cache'],
  ['probe HTTP', 'DateLessThan on a cache hit'],
])('where nothing is cached, on %s, "%s" is not tried', async (site, name) => {
  flaws.cachesNothing = true;
  expect(await rowOf(site, name)).toMatchObject({ result: 'not tried', why: expect.stringMatching(/nothing/) });
});

test('nothing holds where no gateway answers', async () => {
  const down = deploymentAt('http://127.0.0.1:1');
  for (const check of CHECKS.filter(({ name }) => name !== 'keygate check')) {
    expect(await attempt(check, down)).toMatchObject({
      name: check.name,
      result: 'not tried',
      why: expect.any(String),
    });
  }
});

test('each check has a name of its own on its site, and says what it expects', () => {
  expect(new Set(CHECKS.map(({ site, name }) => `${site} ${name}`)).size).toBe(CHECKS.length);
  expect(CHECKS.filter(({ expected }) => !expected)).toEqual([]);
});
