// Reads the method and the path from an API Gateway event, without the stage and the base path.

import { decodeOnce } from '../../base/decoding';
import type { JsonObject } from '../../base/json';
import { readPath, splitPath } from '../../core/path/request-path';
import { malformedEvent, objectOrEmpty } from './fields';

export interface Target {
  readonly method: string;
  readonly rawPath: string;
  /** Set if the base path could not be told from the rest of the path, so that `rawPath` may still start with it. */
  readonly isUnsure?: boolean;
}

/** Reads the target from `methodArn`, the only field whose path has neither a stage nor a base path in it. */
export function readArnTarget(arn: string, sent: unknown): Target {
  const stageEnd = arn.indexOf('/', arn.indexOf('/') + 1);
  const methodEnd = arn.indexOf('/', stageEnd + 1);
  const method = methodEnd < 0 ? arn.slice(stageEnd + 1) : arn.slice(stageEnd + 1, methodEnd);
  if (method === '$connect') return { method: 'GET', rawPath: '/$connect' };
  if (method === '$default') throw malformedEvent("the $default route's ARN names no path; use payload format 2.0");
  if (stageEnd < 0 || !/^[A-Z]+$/.test(method)) throw malformedEvent('its ARN names no method');
  const path = methodEnd < 0 ? '/' : arn.slice(methodEnd);
  if (sent === path || typeof sent !== 'string') return { method, rawPath: path };
  const rawPath = restoreSpelling(path, sent);
  return rawPath ? { method, rawPath } : { method, rawPath: sent, isUnsure: true };
}

/**
 * Returns the ARN's path as the caller spelled it. AWS does not say whether it decodes or normalises the ARN's path.
 * The event's path, `sent`, is unchanged, but may start with a base path.
 */
function restoreSpelling(arnPath: string, sent: string): string | undefined {
  if (readPath(sent).ambiguous) return withoutBasePath(sent, arnPath);
  if (!sent.includes('%')) return arnPath;
  const parts = splitPath(sent);
  return `/${parts.slice(Math.max(0, parts.length - splitPath(arnPath).length)).join('/')}`;
}

/** Returns the end of `sent` that matches `routed`, which the gateway may have decoded. Undefined if none does. */
export function withoutBasePath(sent: string, routed: string): string | undefined {
  const wanted = splitPath(routed).join('/');
  for (let tail = sent; ; ) {
    if ([tail, decodeOnce(tail) ?? tail].some((path) => splitPath(path).join('/') === wanted)) return tail || '/';
    const [first] = /^\/+[^/]+/.exec(tail) ?? [];
    // A base path has only plain segments, so stop at the first ambiguous one.
    if (!first || readPath(first).ambiguous) return undefined;
    tail = tail.slice(first.length);
  }
}

/** Reads payload format 2.0. It avoids the ARN, since AWS does not say what that contains on the `$default` route. */
export function readV2Target({ rawPath, requestContext }: JsonObject): Target {
  const { http, stage } = objectOrEmpty(requestContext);
  const { method } = objectOrEmpty(http);
  if (typeof rawPath !== 'string' || typeof method !== 'string' || typeof stage !== 'string') {
    throw malformedEvent('it lacks a path, method or stage');
  }
  return { method: method.toUpperCase(), rawPath: withoutStage(rawPath, stage) };
}

export const withoutStage = (path: string, stage: unknown): string =>
  stage !== '$default' && `${path}/`.startsWith(`/${stage}/`) ? path.slice(`/${stage}`.length) || '/' : path;
