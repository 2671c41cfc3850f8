// A backend may read a request's path or method differently from Keygate. If its reading could fall under another rule,
// the request is refused.

import type { RequestPath, Segments } from './path/request-path';
import type { GatewayRequest } from './request';
import type { Rule, RuleChain } from './rules';

/** Returns the reason to refuse, if there is one. `rule` is the rule that matches the request as Keygate reads it. */
export function findAmbiguity(
  request: GatewayRequest,
  path: RequestPath,
  rules: RuleChain,
  rule: Rule | undefined,
): string | undefined {
  const picksAnother = (method: string, segments: Segments) => rules.match(method, segments)?.rule !== rule;
  if (path.ambiguous || path.otherReadings.some((other) => picksAnother(request.method, other)))
    return 'ambiguous_path';

  // API Gateway itself acts on this header, and AWS does not say which method an authorizer then sees.
  const byGateway = request.headerValues('x-http-method-override');
  if (byGateway.some((value) => value !== '' && value.toUpperCase() !== request.method)) return 'method_override';
  for (const method of readMethodOverrides(request)) {
    if ([path.segments, ...path.otherReadings].some((segments) => picksAnother(method, segments)))
      return 'method_override';
  }
  return undefined;
}

/** The methods that the request's override headers and `_method` parameter ask the backend to use. */
export function readMethodOverrides(request: GatewayRequest): Iterable<string> {
  const lists = [
    request.headerValues('x-http-method'),
    request.headerValues('x-method-override'),
    request.queryValues('_method'),
  ];
  if (lists.every(({ length }) => length === 0)) return [];
  return new Set(
    lists
      .join()
      .toUpperCase()
      .split(/[\s,]+/)
      .filter(Boolean),
  );
}
