// API Gateway's mapping of an authorizer's context to an HTTP backend's headers. Each of `flaws` makes it behave otherwise.
export function mapHeaders(sent, requestParameters, context, flaws) {
  const headers = { ...sent };
  for (const [target, source] of Object.entries(flaws.mapsNothing ? {} : requestParameters)) {
    const name = target.split('header.')[1];
    const value = context[source.split('context.authorizer.')[1]];
    const kept = flaws.keepsClientHeaders ? (sent[name] ?? []) : [];
    headers[name] = value ? [...kept, flaws.cutsHeaders ? value.slice(0, -4) : value] : kept;
    if (headers[name].length === 0) delete headers[name];
  }
  return headers;
}
