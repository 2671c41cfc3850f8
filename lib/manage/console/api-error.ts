import { KeygateError } from '../../base/errors';
import { withoutIssuedKeys } from '../../table/key-patterns';

const CODES = {
  400: 'invalid_input',
  401: 'unauthorized',
  403: 'forbidden',
  404: 'not_found',
  409: 'conflict',
  413: 'too_large',
  500: 'unavailable',
} as const;

/** An answer other than success. Its message is for the caller. */
export class ApiError extends Error {
  constructor(
    readonly status: keyof typeof CODES,
    message: string,
  ) {
    super(message);
  }

  get body(): { readonly message: string; readonly code: string } {
    // A message may name a field, and a caller may have put a key there.
    return { message: withoutIssuedKeys(this.message), code: CODES[this.status] };
  }
}

export const UNAVAILABLE = 'The console could not do that; try again, or see its log for the cause';

/** Converts an error that the caller caused. Returns undefined for any other, whose cause belongs only in the log. */
export function asApiError(error: unknown): ApiError | undefined {
  if (error instanceof ApiError) return error;
  if (!(error instanceof KeygateError)) return undefined;
  const status = ([400, 404, 409] as const).find((one) => CODES[one] === error.code);
  return status && new ApiError(status, error.message);
}
