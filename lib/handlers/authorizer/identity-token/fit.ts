// An authorizer's result holds 8 KB, and has the identity twice: as plain fields, and in the token.
import { Fault } from '../../../base/errors';
import type { Rule } from '../../../core/rules';
import type { BackendIdentity } from '../../backend/context';

/**
 * Leaves out authorities and metadata until the identity fits. What the rule names stays. Then metadata takes up to half of the
 * remaining bytes, and the other authorities the rest. `measure` gives the bytes that an identity takes in the result.
 */
export function fitIdentity(
  identity: BackendIdentity,
  rule: Rule | undefined,
  maxBytes: number,
  measure: (identity: BackendIdentity) => number,
): BackendIdentity {
  const named = new Set([...(rule?.authorities ?? []), ...(rule?.anyAuthority ?? [])]);
  const matched = new Set(rule?.pathMatches.map(([, source]) => source));
  const [namedAuthorities, otherAuthorities] = partition(identity.authorities, (name) => named.has(name));
  const [namedMetadata, otherMetadata] = partition(Object.entries(identity.metadata), ([name]) =>
    matched.has(`metadata.${name}`),
  );
  const keeping = (entries: number, authorities: number): BackendIdentity => ({
    ...identity,
    authorities: [...namedAuthorities, ...otherAuthorities.slice(0, authorities)],
    metadata: Object.fromEntries([...namedMetadata, ...otherMetadata.slice(0, entries)]),
    truncated: true,
  });

  const least = measure(keeping(0, 0));
  if (least > maxBytes) {
    throw new Fault(
      'identity_too_large',
      "What the rule names of this caller does not fit in the authorizer's 8 KB beside identityToken; name fewer or shorter authorities",
      identity.keyId,
    );
  }
  const half = (least + maxBytes) / 2;
  const entries = findMost(otherMetadata.length, (count) => measure(keeping(count, 0)) <= half);
  const authorities = findMost(otherAuthorities.length, (count) => measure(keeping(entries, count)) <= maxBytes);
  return keeping(entries, authorities);
}

const partition = <T>(items: readonly T[], test: (item: T) => boolean): [T[], T[]] => [
  items.filter(test),
  items.filter((item) => !test(item)),
];

/** The highest count up to `most` that fits, by bisection. 0 is taken to fit. */
function findMost(most: number, fits: (count: number) => boolean): number {
  let [low, high] = [0, most];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (fits(middle)) low = middle;
    else high = middle - 1;
  }
  return low;
}
