// The method and path in an API Gateway event, less the stage and base path.

import { decodeOnce } from '../../base/decoding';
import type { JsonObject } from '../../base/json';
import { readPath, splitPath } from '../../core/path/request-path';
import { malformedEvent, objectOrEmpty } from './fields';

export interface Target {
  readonly method: string;
  readonly rawPath: string;
  /** Set where the base path could not be told from the rest, and may still be in `rawPath`. */
  readonly isUnsure?: boolean;
}

/** The ARN holds the only path that is free of both stage and base path. */
export function targetInArn(arn: string, sent: unknown): Target {
  const stageEnd = arn.indexOf('/', arn.indexOf('/') + 1);
  const methodEnd = arn.indexOf('/', stageEnd + 1);
  const method = methodEnd < 0 ? arn.slice(stageEnd + 1) : arn.slice(stageEnd + 1, methodEnd);
  if (method === '$connect') return { method: 'GET', rawPath: '/$connect' };
  if (method === '$default') throw malformedEvent("the $default route's ARN names no path; use payload format 2.0");
  if (stageEnd < 0 || !/^[A-Z]+$/.test(method)) throw malformedEvent('its ARN names no method');
  const path = methodEnd < 0 ? '/' : arn.slice(methodEnd);
  if (sent === path || typeof sent !== 'string') return { method, rawPath: path };
  const rawPath = spelledAsSent(path, sent);
  return rawPath ? { method, rawPath } : { method, rawPath: sent, isUnsure: true };
}

/** Whether AWS decodes or normalises the ARN's path is unknown. The event's is as sent, but may start with a base path. */
function spelledAsSent(arnPath: string, sent: string): string | undefined {
  if (readPath(sent).ambiguous) return withoutBasePath(sent, arnPath);
  if (!sent.includes('%')) return arnPath;
  const parts = splitPath(sent);
  return `/${parts.slice(Math.max(0, parts.length - splitPath(arnPath).length)).join('/')}`;
}

/** The end of `sent` that the gateway routed as `routed`, which it may have decoded. Undefined if none fits. */
export function withoutBasePath(sent: string, routed: string): string | undefined {
  const wanted = splitPath(routed).join('/');
  for (let tail = sent; ; ) {
    if ([tail, decodeOnce(tail) ?? tail].some((path) => splitPath(path).join('/') === wanted)) return tail || '/';
    const [first] = /^\/+[^/]+/.exec(tail) ?? [];
    // A base path is plain text, so it ends before the first odd segment.
    if (!first || readPath(first).ambiguous) return undefined;
    tail = tail.slice(first.length);
  }
}

/** Payload 2.0. Not from the ARN: what that holds on the `$default` route is unknown. */
export function targetInV2({ rawPath, requestContext }: JsonObject): Target {
  const { http, stage } = objectOrEmpty(requestContext);
  const { method } = objectOrEmpty(http);
  if (typeof rawPath !== 'string' || typeof method !== 'string' || typeof stage !== 'string') {
    throw malformedEvent('it lacks a path, method or stage');
  }
  return { method: method.toUpperCase(), rawPath: withoutStage(rawPath, stage) };
}

export const withoutStage = (path: string, stage: unknown): string =>
  stage !== '$default' && `${path}/`.startsWith(`/${stage}/`) ? path.slice(`/${stage}`.length) || '/' : path;
