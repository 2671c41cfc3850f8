import { CONFIG, check, OPEN, rest } from '../../support/cli/checked-api';

test("a protected resource's metadata may be open, and nothing else beside it", async () => {
  const path = '/.well-known/oauth-protected-resource/mcp';
  const api = rest({ resources: [{ id: 'r9', path, resourceMethods: { GET: OPEN, POST: OPEN } }] });
  const openUnder = async (config) =>
    (await check(api, { config })).found.filter((one) => one.startsWith('open_route'));
  const protectedResource = { url: 'https://api.example.com/mcp' };
  expect(await openUnder({ ...CONFIG, protectedResource })).toEqual([`open_route POST ${path}`]);
  expect(await openUnder(CONFIG)).toHaveLength(2);
});
