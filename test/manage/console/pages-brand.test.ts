import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { checkedBrand } from '../../../lib/manage/console/brand';
import { flawsOf, follow, press, shows } from '../../support/console/browser';
import { servedConsole } from '../../support/console/served-console';
import { serve } from '../../support/servers';

const NAME = "</title><b>Shop & Co's $& very long name for a phone</b>";

test.each([
  ['#ff0', 'light', {}, (key) => ({ 'x-api-key': key })],
  ['#000033', 'dark', { header: 'Authorization', scheme: 'Token' }, (key) => ({ authorization: `Token ${key}` })],
  ['#777777', 'light', { basic: 'username' }, (key) => ({ authorization: `Basic ${btoa(`${key}:`)}` })],
])(
  'in %s and %s, the shop is readable text, and its curl line works for %j',
  async (color, colorScheme, place, headersOf) => {
    const received = [];
    const api = await serve(({ incoming, response }) => {
      received.push(incoming);
      response.end();
    });
    const path = "/it's/$HOME?a[]=1&b=2";
    const brand = { name: NAME, color, apiUrl: api + path, docsUrl: `${api}/docs` };
    const { send, open } = await servedConsole({ authenticators: { key: { type: 'apiKey', ...place } } }, { brand });
    const { text, headers } = await send('GET /');
    expect(text).toContain('<title>&lt;/title&gt;&lt;b&gt;Shop &amp; Co&#39;s $&amp; very');
    expect(text + headers['content-security-policy'] + (await send('GET /icon.svg')).text).not.toMatch(
      /Keygate|unsafe-/,
    );

    const { page, problems } = await open({ colorScheme, viewport: { width: 360, height: 740 } });
    await follow(page, 'API keys');
    await follow(page, 'New key');
    await page.getByLabel('Owner').fill('acme');
    await page.getByRole('button', { name: 'Create key' }).hover();
    expect([await page.title(), await flawsOf(page)]).toEqual([`New key · ${NAME}`, []]);
    await press(page, 'Create key');
    await shows(page, 'Try it');
    const [key, command] = await page.locator('dialog code').allInnerTexts();
    expect(await flawsOf(page)).toEqual([]);
    await promisify(execFile)('sh', ['-c', command], { env: { PATH: process.env.PATH } });
    expect(received.map(({ url, headers }) => ({ url, headers }))).toMatchObject([
      { url: path, headers: headersOf(key) },
    ]);

    await press(page, 'Done');
    await press(page, 'Sign out');
    await shows(page, 'Manage API keys');
    expect(await page.locator('main').innerText()).toContain(NAME);
    expect(await page.getByRole('link', { name: 'API docs' }).getAttribute('href')).toBe(brand.docsUrl);
    expect([await flawsOf(page), problems]).toEqual([[], []]);
  },
);

test('a bad value from deploy time is reported and left out', () => {
  const faults = [];
  const brand = { name: 'Shop', color: 'red}', docsUrl: 'javascript:alert(1)' };
  expect(checkedBrand(brand, (error) => faults.push(error))).toEqual({ name: 'Shop' });
  expect(String(faults)).toMatch(/brand\.color must.*brand\.docsUrl must/s);
});
