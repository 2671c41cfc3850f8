import { isProxyEvent, sentPathOf } from './lambda-event';
import type { GuardedRequest } from './request';

/** Whether `inner` is a framework's view of `outer`, and not another request that the app made from the same event. */
export const hasSameTarget = (inner: GuardedRequest, outer: GuardedRequest): boolean =>
  inner.method === outer.method &&
  (inner.rawPath === outer.rawPath || differsByStage(inner, outer)) &&
  normalizeQuery(inner.readQuery()) === normalizeQuery(outer.readQuery());

/** The inner path's extra prefix must be the event's own stage, or `/admin/users` would pass for `/users`. */
const differsByStage = ({ rawPath, pathAfterStage, source }: GuardedRequest, outer: GuardedRequest): boolean =>
  pathAfterStage === outer.rawPath && isProxyEvent(source) && rawPath === sentPathOf(source);

/** Libraries rebuild the query from the event, and differ in its order, its escapes and how they repeat a name. */
function normalizeQuery(query: string): string {
  const pairs = [...new URLSearchParams(query)].flatMap(([name, values]) =>
    values.split(',').map((value) => `${name}=${value}`.replaceAll('+', ' ')),
  );
  return JSON.stringify(pairs.sort());
}
