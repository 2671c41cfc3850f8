import { byDeadline } from '../../../base/deadline';
import { describeSafely, Fault } from '../../../base/errors';
import { isObject, type JsonObject } from '../../../base/json';
import { readPath } from '../../../core/path/request-path';
import type { GatewayRequest } from '../../../core/request';
import type { ExtensionRequest } from './types';

/** Runs the user's code until the deadline. Its error's message stays out of the log, as it may quote a credential. */
export async function callExtension(
  title: string,
  deadline: number,
  run: () => unknown,
): Promise<JsonObject | undefined> {
  const work = (async () => run())().catch((error: unknown) => {
    throw new Fault('extension_failed', `${title} threw ${describeSafely(error)}`);
  });
  const answer = await byDeadline(
    work,
    deadline,
    () => new Fault('extension_timeout', `${title} did not answer in time`),
  );
  if (answer === undefined || answer === null) return undefined;
  if (!isObject(answer)) throw badAnswer(title, 'an object');
  return answer;
}

export const badAnswer = (title: string, shape: string): Fault =>
  new Fault('extension_failed', `${title} must answer undefined or ${shape}`);

/** Removes unsafe characters, since API Gateway pastes the reason into its response with no escaping. */
export const safeReason = (reason: string): string => reason.slice(0, 64).replace(/[^\w .:-]/g, '_') || 'denied';

export function extensionRequest(request: GatewayRequest): ExtensionRequest {
  return {
    method: request.method,
    path: `/${readPath(request.rawPath).segments.join('/')}`,
    sourceIp: request.sourceIp,
    header(given) {
      const name = given.toLowerCase();
      request.extensionHeaders?.push(name);
      return request.headerValues(name).join(name === 'cookie' ? '; ' : ',') || undefined;
    },
  };
}
