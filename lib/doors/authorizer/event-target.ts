// The method and path in an API Gateway event, less the stage and base path.

import { decodeOnce } from '../../base/decoding';
import { Fault } from '../../base/errors';
import type { JsonObject } from '../../base/json';
import { readPath, splitPath } from '../../core/path/request-path';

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
  const parts = splitPath(sent);
  const from = (start: number) => `/${parts.slice(start).join('/')}`;
  const firstOdd = parts.findIndex((part) => readPath(part).ambiguous);
  if (firstOdd < 0) return sent.includes('%') ? from(Math.max(0, parts.length - splitPath(arnPath).length)) : arnPath;

  // A base path is plain text, so it ends before the first odd segment.
  const isArnPath = (path = '') => splitPath(path).join('/') === splitPath(arnPath).join('/');
  const tails = Array.from({ length: firstOdd + 1 }, (_, start) => from(start));
  return tails.find((tail) => isArnPath(tail) || isArnPath(decodeOnce(tail) ?? tail));
}

/** Payload 2.0. Not from the ARN: what that holds on the `$default` route is unknown. */
export function targetInV2({ rawPath }: JsonObject, { method }: JsonObject, { stage }: JsonObject): Target {
  if (typeof rawPath !== 'string' || typeof method !== 'string' || typeof stage !== 'string') {
    throw malformedEvent('it lacks a path, method or stage');
  }
  const hasStage = stage !== '$default' && `${rawPath}/`.startsWith(`/${stage}/`);
  return { method: method.toUpperCase(), rawPath: hasStage ? rawPath.slice(stage.length + 1) || '/' : rawPath };
}

export const malformedEvent = (problem: string): Fault =>
  new Fault('malformed_event', `This is no API Gateway authorizer event: ${problem}`);
