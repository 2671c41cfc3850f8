import { printable } from '../../../base/text';
import { keyPlace } from '../../../config/credential-places';
import { readsTable, type Settings } from '../../../config/defaults';
import type { KeyStore } from '../../../manage/store/key-store';

export const DEMO_OWNER = 'demo';

interface Welcome {
  readonly url: string;
  /** The link that opens the console, signed in. */
  readonly link: string;
  /** The owner as whom `customerLink` opens the console. */
  readonly customer: string;
  readonly customerLink?: string;
  readonly settings: Settings;
  readonly isSample: boolean;
  /** How many sample owners were added, if any were asked for. */
  readonly samples?: number;
  /** Lines on how the user's server learns who called. */
  readonly aboutIdentity: readonly string[];
  readonly store: KeyStore;
}

/**
 * Builds the text that `keygate dev` prints at its start. It first issues a demo key, if the config reads the table.
 */
export async function welcome(given: Welcome): Promise<string> {
  const { url, link, customer, customerLink, settings, isSample, samples, aboutIdentity, store } = given;
  const aboutSamples = samples
    ? `It shows ${samples} made-up customers, each with "(sample)" in its name.`
    : 'To see it with made-up customers and a month of usage, start with --samples.';
  const title = [
    `Keygate is listening on ${url}. Ctrl-C stops it.`,
    `Console, signed in: ${link}\n${aboutSamples}`,
    customerLink && `Console, as the customer ${customer} sees it: ${customerLink}`,
    aboutIdentity.map(printable).join('\n'),
  ]
    .filter(Boolean)
    .join('\n\n');
  const config = Object.values(settings.authenticators).find(readsTable);
  const curl = url.startsWith('https') ? 'curl -i --cacert ca.pem --cert client.pem --key client.key' : 'curl -i';
  if (!config) return `${title}\n\n  ${curl} ${url}/\n`;

  const { key } = await store.create({ owner: DEMO_OWNER, name: 'made by keygate dev', expires: '7d' });
  const { header, scheme, basic } = keyPlace(config);
  const value = basic ? btoa(basic === 'username' ? `${key}:` : `:${key}`) : key;
  const withKey = `${curl} -H '${header}: ${scheme ? `${scheme} ` : ''}${value}'`;
  const tries = isSample
    ? [`${curl} ${url}/public`, `${curl} ${url}/secure`, `${withKey} ${url}/secure`, `${withKey} ${url}/admin`]
    : [`${curl} ${url}/`, `${withKey} ${url}/`];
  return [
    title,
    '',
    `Demo key, with no authorities: ${key}`,
    '',
    ...tries.map((line) => `  ${line}`),
    '',
    'More keys: npx keygate keys create --local --owner acme --authority admin',
    '',
  ].join('\n');
}
