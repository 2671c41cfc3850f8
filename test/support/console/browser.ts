import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { chromium } from 'playwright-core';
import { cleanUp } from '../clean-up';

const AXE = readFileSync(require.resolve('axe-core/axe.min.js'), 'utf8');

/** The package's Chromium is for Linux on x64. Elsewhere it takes CHROME_PATH, or the Chrome that is installed. */
function whichBrowser() {
  if (process.env.CHROME_PATH) return { executablePath: process.env.CHROME_PATH };
  if (process.platform !== 'linux' || process.arch !== 'x64') return { channel: 'chrome' };
  // In a process of its own, as it is ESM-only. With this variable it also unpacks the libraries that a bare system lacks.
  const script = `const { default: chromium } = await import('@sparticuz/chromium');
    const executablePath = await chromium.executablePath();
    const { LD_LIBRARY_PATH, FONTCONFIG_PATH } = process.env;
    console.log(JSON.stringify({ executablePath, env: { LD_LIBRARY_PATH, FONTCONFIG_PATH } }));`;
  const env = { ...process.env, AWS_EXECUTION_ENV: 'AWS_Lambda_nodejs22.x' };
  return JSON.parse(execFileSync(process.execPath, ['--input-type=module', '-e', script], { env, encoding: 'utf8' }));
}

let browser;

/** A page in a new profile. `problems` has what the page threw, and what its content security policy stopped. */
export async function newPage(options = {}) {
  if (!browser) {
    browser = await chromium.launch(whichBrowser());
    cleanUp(() => browser.close());
  }
  const context = await browser.newContext({ permissions: ['clipboard-read', 'clipboard-write'], ...options });
  context.setDefaultTimeout(15_000);
  // A provider's own pages ask for fonts from elsewhere.
  await context.route(
    (url) => url.hostname !== '127.0.0.1',
    (route) => route.abort(),
  );
  const page = await context.newPage();
  const [problems, requests] = [[], []];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => /Content Security|Trusted/.test(message.text()) && problems.push(message.text()));
  page.on('request', (request) => requests.push(`${request.url()} ${request.postData() ?? ''}`));
  return { page, problems, requests };
}

/** What axe-core finds, and whether the page is wider than its window. */
export async function flawsOf(page) {
  await page.getByText('Loading…').first().waitFor({ state: 'detached' });
  if (await page.evaluate('!globalThis.axe')) await page.evaluate(AXE);
  return page.evaluate(`axe.run().then(({ violations }) => [
    ...violations.map(({ id, nodes }) => id + ': ' + nodes[0].html),
    ...(document.documentElement.scrollWidth > innerWidth ? ['too wide'] : []),
  ])`);
}

export const press = (page, name) => page.getByRole('button', { name, exact: true }).click();
export const follow = (page, name) => page.getByRole('link', { name, exact: true }).click();
export const shows = (page, text) => page.getByText(text).first().waitFor();
