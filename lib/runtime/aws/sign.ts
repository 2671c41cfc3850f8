import { createHmac } from 'node:crypto';
import { isoTime } from '../../base/iso-time';
import { sha256 } from '../../base/sha256';

export interface Credentials {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

interface UnsignedPost {
  readonly service: string;
  readonly region: string;
  readonly url: URL;
  /** The names must be in lower case. */
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
}

/** The headers of a POST with no query string, signed with Signature Version 4. */
export function signedHeaders(post: UnsignedPost, credentials: Credentials, now: number): Record<string, string> {
  const { service, region, url, body } = post;
  const time = timeStamp(now);
  const scope = `${time.slice(0, 8)}/${region}/${service}/aws4_request`;
  const headers: Record<string, string> = { ...post.headers, host: url.host, 'x-amz-date': time };
  if (credentials.sessionToken) headers['x-amz-security-token'] = credentials.sessionToken;

  const names = Object.keys(headers).sort();
  const signed = names.join(';');
  let canonical = `POST\n${url.pathname === '/' ? '/' : url.pathname.split('/').map(encodeURIComponent).join('/')}\n\n`;
  for (const name of names) canonical += `${name}:${headers[name]}\n`;
  const toSign = `AWS4-HMAC-SHA256\n${time}\n${scope}\n${sha256(`${canonical}\n${signed}\n${sha256(body)}`)}`;
  const signature = createHmac('sha256', signingKey(credentials.secretAccessKey, scope)).update(toSign).digest('hex');
  headers.authorization = `AWS4-HMAC-SHA256 Credential=${credentials.accessKeyId}/${scope}, SignedHeaders=${signed}, Signature=${signature}`;
  return headers;
}

let lastTime = { second: Number.NaN, stamp: '' };

function timeStamp(now: number): string {
  const second = Math.floor(now / 1000);
  if (lastTime.second !== second) lastTime = { second, stamp: isoTime(now).replace(/[-:]|\.\d+/g, '') };
  return lastTime.stamp;
}

const hmac = (key: Buffer, text: string): Buffer => createHmac('sha256', key).update(text).digest();

let lastKey: { readonly secret: string; readonly scope: string; readonly key: Buffer } | undefined;

function signingKey(secret: string, scope: string): Buffer {
  if (lastKey?.secret !== secret || lastKey.scope !== scope) {
    lastKey = { secret, scope, key: scope.split('/').reduce(hmac, Buffer.from(`AWS4${secret}`)) };
  }
  return lastKey.key;
}
