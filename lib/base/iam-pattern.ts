/** Compiles a pattern from an IAM policy, in which `*` matches any run of characters and `?` matches one. */
export function iamPattern(pattern: string): RegExp {
  const source = pattern.replace(/[^\w]/g, (character) =>
    character === '*' ? '.*' : character === '?' ? '.' : `\\${character}`,
  );
  return new RegExp(`^${source}$`, 's');
}
