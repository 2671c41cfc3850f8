/** Each bundle has its own copy of these classes, so `instanceof` compares the error's name. */
const isNamed = (name: string) => (value: unknown) => (Object(value) as Partial<Error>).name === name;

/**
 * An error that you can act on, such as a bad config or an unknown key id. The message names the cause and the remedy,
 * and contains no credential.
 *
 * @example
 * ```ts
 * try {
 *   await store.revoke(keyId);
 * } catch (error) {
 *   if (!(error instanceof KeygateError) || error.code !== 'not_found') throw error;
 *   console.log('There is no such key.');
 * }
 * ```
 */
export class KeygateError extends Error {
  override readonly name = 'KeygateError';
  static override [Symbol.hasInstance] = isNamed('KeygateError');

  constructor(
    /** The kind of error. Codes are stable, so branch on this and not on the message. */
    readonly code:
      | 'invalid_config'
      | 'invalid_input'
      | 'invalid_file'
      | 'not_found'
      | 'conflict'
      | 'unavailable'
      | 'damaged_items',
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export const invalidInput = (message: string): KeygateError => new KeygateError('invalid_input', message);

export const invalidFile = (message: string): KeygateError => new KeygateError('invalid_file', message);

/**
 * A failure that keeps Keygate from deciding, such as an outage. Its message must be free of secrets, since it is
 * logged. The messages of other errors are not logged.
 */
export class Fault extends Error {
  override readonly name = 'KeygateFault';
  static override [Symbol.hasInstance] = isNamed('KeygateFault');

  constructor(
    readonly reason: string,
    message: string,
    readonly keyId?: string,
  ) {
    super(message);
  }

  /** Returns a copy of a fault that names the key concerned. Any other error is returned as it is. */
  static about(keyId: string | undefined, error: unknown): unknown {
    return error instanceof Fault ? new Fault(error.reason, error.message, keyId) : error;
  }
}

/** Describes an error of unknown origin by its kind and place. Its message is left out, since it may quote a secret. */
export function describeSafely(error: unknown): string {
  const { name, code, stack, message } = Object(error) as Record<string, unknown>;
  const kind = [name, code].filter((word) => typeof word === 'string' && /^[A-Za-z_]{1,40}$/.test(word)).join(' ');
  const frames = typeof stack === 'string' ? stack.replace(String(message), '') : '';
  const place = /^ {4}at .*?([\w.-]+:\d+:\d+)\)?$/m.exec(frames)?.[1];
  return `${kind || 'a value that is no Error'}${place ? ` at ${place}` : ''}`;
}

/** Only Keygate's own messages are known to be free of secrets, so any other error is described without its message. */
export const describeCause = (error: unknown): string =>
  error instanceof Fault || error instanceof KeygateError ? error.message : describeSafely(error);

/** The `code` of a Node system error. */
export const codeOf = (error: unknown): string | undefined => (Object(error) as { code?: string }).code;

/** JavaScript callers get no type check, and a misspelt restriction must not pass in silence. */
export function refuseUnknownOptions(options: object, known: readonly string[]): void {
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown) throw invalidInput(`"${unknown}" is no option here; use ${known.join(', ')}`);
}
