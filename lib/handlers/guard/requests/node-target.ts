// Works out which URL a Node request will be routed to, when the guard sees it a second time or sees a copy of it.
// Routers move a mount point from `url` to `baseUrl` and leave `originalUrl` alone, while apps that rewrite or copy a
// request often set only `url`.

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
  /** Set if the URL fields disagree, so that the router may route on a different target. */
  readonly isUnsure?: boolean;
}

/** The URL fields and the target from when the guard last saw this request, or the one that it was copied from. */
export interface UrlSnapshot extends UrlFields {
  readonly target: NodeTarget;
}

export const readSentTarget = ({ originalUrl, url }: UrlFields): string => originalUrl ?? url ?? '';

/** Finds the target that the request has now. If the request is a copy, `original` is the one that was copied. */
export function findCurrentTarget(now: UrlFields, earlier: UrlSnapshot, original?: UrlFields): NodeTarget {
  const sent = readSentTarget(now);
  // A batch endpoint may have filled these in from its caller's JSON.
  if (!hasTextFields(now) || !hasTextFields(earlier)) return { text: sent, isUnsure: true };
  const routed = readRoutedTarget(now);
  const routedEarlier = readRoutedTarget(earlier);
  const hasSentTargetChanged = sent !== readSentTarget(earlier);
  // Outside Express, a mount point shows only as a shorter url. On a copy, that could equally be a new target.
  const mayBeMounted =
    (now.baseUrl === undefined || earlier.baseUrl === undefined) && (hasSentTargetChanged || !original);
  const leadsTo = (whole: string) => isSameTarget(routed, whole, mayBeMounted && now.originalUrl !== undefined);

  if (leadsTo(routedEarlier)) return hasSentTargetChanged ? { text: sent } : earlier.target;
  if (leadsTo(sent)) return { text: sent };
  // A copy inherits the mount point of the route that made it, whichever router it is then given to.
  const inheritedBase = original?.baseUrl ?? '';
  if (hasSentTargetChanged) return { text: sent, isUnsure: !leadsTo(inheritedBase + sent) && sent !== now.url };
  return { text: routed, isUnsure: now.baseUrl === undefined || inheritedBase !== '' };
}

const hasTextFields = ({ url = '', originalUrl = '' }: UrlFields): boolean =>
  typeof url === 'string' && typeof originalUrl === 'string';

const readRoutedTarget = ({ baseUrl = '', url = '' }: UrlFields): string => baseUrl + withoutOrigin(url);

/** Extra slashes are ignored, since a router sets `url` to `/` when nothing follows the mount point. */
function isSameTarget(routed: string, whole: string, mayLackPrefix: boolean): boolean {
  const [ours, theirs] = [splitTarget(routed), splitTarget(withoutOrigin(whole))];
  return ours.query === theirs.query && (mayLackPrefix ? theirs.path.endsWith(ours.path) : theirs.path === ours.path);
}

function splitTarget(target: string): { path: string; query: string } {
  const [path = '', query = ''] = target.split(/\?(.*)/s);
  return { path: ['', ...splitPath(path)].join('/'), query };
}
