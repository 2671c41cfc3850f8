import { credentialHeaders } from '../../config/credential-places';
import { refuseMcp } from '../../config/protected-resource';
import type { KeygateConfig } from '../../config/types';
import { forbidden, type Refusal } from '../../core/decision';
import type { GatewayRequest } from '../../core/request';
import { Gate, type Overrides } from '../../runtime/gate';
import { type AuthorizerResult, answer, answerUnreadable, canBeNamedExactly } from './answer';
import type { TokenSigner } from './identity-token/token-signer';
import { GatewayEvent } from './read-event';

/** A Lambda handler for every kind of API Gateway authorizer event. */
export type Authorizer = (event: unknown, context?: unknown) => Promise<AuthorizerResult>;

export function buildAuthorizer(config: KeygateConfig, extensions: unknown, overrides?: Overrides): Authorizer {
  // `keygate explain` (read-only) is given an MCP call as a path, so it needs no body and may have `mcp`.
  if (!overrides?.readOnly) refuseMcp(config);
  const beforeAdmission =
    config.identityToken && (async (request: GatewayRequest) => (await signing)?.loadKey(request));
  const gate = new Gate(config, extensions, { ...overrides, beforeAdmission });
  const { settings, decider, secrets } = gate;
  // Started now, so that the file loads in Lambda's init phase and not during a request.
  const signing: Promise<TokenSigner> | undefined =
    config.identityToken &&
    import('./identity-token/token-signer').then((file) => new file.TokenSigner(settings, secrets));
  const tokenHeaders = credentialHeaders(settings);

  /** Finds a reason to refuse that lies in how API Gateway passes the path on. It applies before the rules do. */
  function findRefusal(event: GatewayEvent): Refusal | undefined {
    if (!decider.dependsOnTarget) return undefined;
    // A cache that is keyed on the credential alone would replay a wider Allow for paths under other rules.
    if ((settings.cache.attachedByHand || event.kind === 'token') && !canBeNamedExactly(event))
      return forbidden('inexact_policy');
    return event.pathIsUnsure ? forbidden('ambiguous_path') : undefined;
  }

  return async (input) => {
    let event: GatewayEvent;
    try {
      event = new GatewayEvent(input, tokenHeaders);
    } catch (error) {
      return answerUnreadable(input, gate.unreadable(error));
    }
    const decision = await gate.decide(event, findRefusal(event));
    if (!signing || decision.status !== 200) return answer(event, decision);
    try {
      return answer(event, decision, await signing);
    } catch (error) {
      await decision.hold?.settle(0);
      return answer(event, gate.fail(event, error));
    }
  };
}
