// Wraps the user's own authenticators, key sources and checks, and validates what they return.

import { isTextList, isTextMap, type JsonObject } from '../../base/json';
import { LookupCache } from '../../base/lookup-cache';
import { ABSENT, type Authenticator, rejected } from '../../core/authentication';
import type { Checks } from '../../core/decide';
import { isPrincipal } from '../../core/identity';
import { idOfHash } from '../../table/key-patterns';
import { badAnswer, callExtension, extensionRequest, safeReason } from './extensions/call';
import type { Extensions } from './extensions/types';
import type { KeySource, KnownKey } from './keys/known-key';

export function customAuthenticator(name: string, { authenticators }: Extensions): Authenticator {
  const title = `The extension authenticators.${name}`;
  return async (request) => {
    const answer = await callExtension(title, request.deadline, () =>
      authenticators?.[name]?.(extensionRequest(request)),
    );
    if (!answer) return ABSENT;
    if (typeof answer.rejected === 'string') return rejected(safeReason(answer.rejected));
    const grants = parseGrants(answer);
    if (answer.rejected !== undefined || !isPrincipal(answer.principal) || !grants) {
      throw badAnswer(title, '{ rejected } or { principal, authorities, metadata }, all texts');
    }
    return { kind: 'identity', identity: { principal: answer.principal, authenticator: name, ...grants } };
  };
}

export function customKeySource(name: string, { keySources }: Extensions, freshMs: number): KeySource {
  const title = `The extension keySources.${name}`;
  const keys = new LookupCache<KnownKey | undefined>(freshMs);
  return (key, sha256, { receivedAt, deadline }) =>
    keys.get(sha256, receivedAt, async () => {
      const answer = await callExtension(title, deadline, () => keySources?.[name]?.(key));
      if (!answer) return undefined;
      const grants = parseGrants(answer);
      if (!isPrincipal(answer.owner) || !grants) throw badAnswer(title, '{ owner, authorities, metadata }, all texts');
      return { id: idOfHash(sha256), owner: answer.owner, ...grants };
    });
}

export function customChecks({ before, after }: Extensions): Checks {
  return {
    before: before && ((request) => runCheck('before', request.deadline, () => before(extensionRequest(request)))),
    // `after` gets a copy, since the identity is cached and a change to it would affect later requests.
    after:
      after &&
      ((request, identity) =>
        runCheck('after', request.deadline, () => after(extensionRequest(request), structuredClone(identity)))),
  };
}

async function runCheck(name: string, deadline: number, run: () => unknown): Promise<string | undefined> {
  const title = `The extension ${name}`;
  const answer = await callExtension(title, deadline, run);
  if (answer && typeof answer.deny !== 'string') throw badAnswer(title, '{ deny: reason }');
  return answer && safeReason(answer.deny as string);
}

function parseGrants({ authorities = [], metadata = {} }: JsonObject) {
  return isTextList(authorities) && isTextMap(metadata)
    ? { authorities: [...authorities], metadata: { ...metadata } }
    : undefined;
}
