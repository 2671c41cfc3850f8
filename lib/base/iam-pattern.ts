/** In a policy, `*` is any run of characters and `?` is one. */
export function iamPattern(pattern: string): RegExp {
  const source = pattern.replace(/[^\w]/g, (character) =>
    character === '*' ? '.*' : character === '?' ? '.' : `\\${character}`,
  );
  return new RegExp(`^${source}$`, 's');
}
