/** Decodes percent-escapes. Returns undefined if one is malformed. */
export function decodeOnce(text: string): string | undefined {
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}

/**
 * Decodes base64 or base64url, ignoring white space. It returns undefined for any other text, whereas `Buffer.from`
 * would silently skip the characters that it cannot read.
 */
export function decodeBase64(text: string): Buffer | undefined {
  const [, digits] = /^([\w+/-]+)={0,2}$/.exec(text.replace(/\s/g, '')) ?? [];
  return digits === undefined || digits.length % 4 === 1 ? undefined : Buffer.from(digits, 'base64');
}
