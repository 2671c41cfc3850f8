// Where a Node request is bound when the guard meets it again, or meets a copy of it. Routers move a mount point from
// `url` to `baseUrl` and leave `originalUrl` alone, and apps that rewrite or copy a request often set only `url`.

import { splitPath } from '../../../core/path/request-path';
import { withoutOrigin } from './app-request';

/** The fields in which Node and its routers say where a request goes. */
export interface UrlFields {
  readonly url?: string;
  /** Express and Connect keep the whole target here. */
  readonly originalUrl?: string;
  /** Express keeps the mount point here. Connect keeps it nowhere. */
  readonly baseUrl?: string;
}

export interface NodeTarget {
  /** A path with its query, or a whole URL. */
  readonly text: string;
  /** Set where the fields disagree, so that the router may go elsewhere. */
  readonly isUnsure?: boolean;
}

/** An earlier meeting with the same request, or with the one that it was copied from. */
export interface Sighting extends UrlFields {
  readonly target: NodeTarget;
}

export const readSentTarget = ({ originalUrl, url }: UrlFields): string => originalUrl ?? url ?? '';

/** `original` is given if the request is a copy of it. */
export function findCurrentTarget(now: UrlFields, earlier: Sighting, original?: UrlFields): NodeTarget {
  const sent = readSentTarget(now);
  // A batch endpoint may have filled these in from its caller's JSON.
  if (!hasTextFields(now) || !hasTextFields(earlier)) return { text: sent, isUnsure: true };
  const routed = readRoutedTarget(now);
  const routedEarlier = readRoutedTarget(earlier);
  const isSentAnew = sent !== readSentTarget(earlier);
  // Outside Express, a mount point shows only as a shorter url. On a copy, that may as well be another target.
  const mayBeMounted = (now.baseUrl === undefined || earlier.baseUrl === undefined) && (isSentAnew || !original);
  const leadsTo = (whole: string) => isSameTarget(routed, whole, mayBeMounted && now.originalUrl !== undefined);

  if (leadsTo(routedEarlier)) return isSentAnew ? { text: sent } : earlier.target;
  if (leadsTo(sent)) return { text: sent };
  // A copy inherits the mount point of the route that made it, whichever router it is then given to.
  const inheritedBase = original?.baseUrl ?? '';
  if (isSentAnew) return { text: sent, isUnsure: !leadsTo(inheritedBase + sent) && sent !== now.url };
  return { text: routed, isUnsure: now.baseUrl === undefined || inheritedBase !== '' };
}

const hasTextFields = ({ url = '', originalUrl = '' }: UrlFields): boolean =>
  typeof url === 'string' && typeof originalUrl === 'string';

const readRoutedTarget = ({ baseUrl = '', url = '' }: UrlFields): string => baseUrl + withoutOrigin(url);

/** Slashes are ignored, since a router adds one to the empty rest of a mount point. */
function isSameTarget(routed: string, whole: string, mayLackPrefix: boolean): boolean {
  const [ours, theirs] = [splitTarget(routed), splitTarget(withoutOrigin(whole))];
  return ours.query === theirs.query && (mayLackPrefix ? theirs.path.endsWith(ours.path) : theirs.path === ours.path);
}

function splitTarget(target: string): { path: string; query: string } {
  const [path = '', query = ''] = target.split(/\?(.*)/s);
  return { path: ['', ...splitPath(path)].join('/'), query };
}
