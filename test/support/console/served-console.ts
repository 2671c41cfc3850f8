import { serve } from '../servers';
import { newPage, press } from './browser';
import { deployConsole } from './deployed';

/** The deployed console on loopback. `open` gives a page in which a member of staff has signed in with a key. */
export async function servedConsole(config, props = {}) {
  const deployment = await deployConsole(config, props);
  const url = await serve(async ({ incoming, response, body }) => {
    const answer = await deployment.send(`${incoming.method} ${incoming.url}`, incoming.headers, body || undefined);
    response.writeHead(answer.status, answer.headers).end(answer.text);
  });
  const staff = await deployment.store.create({ owner: 'support', authorities: ['keygate:write'] });
  async function open(options = {}) {
    const opened = await newPage(options);
    await opened.page.goto(url);
    await opened.page.getByLabel('Staff key').fill(staff.key);
    await press(opened.page, 'Sign in with the key');
    await opened.page.getByRole('searchbox').waitFor();
    return opened;
  }
  return { ...deployment, open };
}
