/** Undefined for a broken escape. */
export function decodeOnce(text: string): string | undefined {
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}

/** Either alphabet, with white space anywhere. Undefined for other text, where `Buffer.from` would skip what it cannot read. */
export function decodeBase64(text: string): Buffer | undefined {
  const [, digits] = /^([\w+/-]+)={0,2}$/.exec(text.replace(/\s/g, '')) ?? [];
  return digits === undefined || digits.length % 4 === 1 ? undefined : Buffer.from(digits, 'base64');
}
