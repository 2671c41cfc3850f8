// Works out the routes on which a REST API serves its OAuth protected resource metadata (RFC 9728). A route's path has
// no stage in it, though the URL that a client calls may have one.
import { listWellKnownPaths, metadataUrlOf, URL_PARTS, WELL_KNOWN } from './protected-resource';
import type { ProtectedResourceConfig } from './types';

const STAGE_URL = /^(https:\/\/[^/?]+\.execute-api\.[^/?]+)(\/[^/?]+)([^?]*?)\/?(\?.*)?$/;

/** On an `execute-api` host the first segment names the stage, so the well-known path has to come after it. */
export function moveMetadataBelowStage(resource: ProtectedResourceConfig): ProtectedResourceConfig {
  if (resource.metadataUrl || !STAGE_URL.test(resource.url)) return resource;
  return { ...resource, metadataUrl: resource.url.replace(STAGE_URL, `$1$2${WELL_KNOWN}$3$4`) };
}

export function listMetadataRoutes(resource: ProtectedResourceConfig): string[] {
  const url = withoutStage(resource.url);
  const metadataUrl = withoutStage(metadataUrlOf(moveMetadataBelowStage(resource)));
  const [, origin, path = ''] = URL_PARTS.exec(metadataUrl) ?? [];
  // What stands before the well-known path may be a custom domain's base path, which is no part of a route.
  const wellKnown = path.includes(WELL_KNOWN) ? [path.slice(path.indexOf(WELL_KNOWN))] : [];
  // A metadata URL on another host is served by another server, so it needs no route here.
  const moved = origin === URL_PARTS.exec(url)?.[1] && path ? [path] : [];
  return [...new Set([...listWellKnownPaths({ url }), ...wellKnown, ...moved])];
}

const withoutStage = (url: string): string => url.replace(STAGE_URL, '$1$3$4');
