/** Keygate promises an answer within three seconds. This leaves half a second for a cold start and the response. */
export const TIME_LIMIT_MS = 2500;

/** One request, whichever kind of API it came through. */
export interface GatewayRequest {
  readonly method: string;
  /** The path without the stage or base path, and not decoded. */
  readonly rawPath: string;
  readonly sourceIp: string;
  readonly certificatePem?: string;
  readonly requestId?: string;
  /** When the request arrived, and when all waiting for it must end, in epoch milliseconds. */
  readonly receivedAt: number;
  readonly deadline: number;
  /** If a handler supplies this list, the name of each header that an extension reads is added to it. */
  readonly extensionHeaders?: string[];
  /** Every value of a header. The name must be in lower case. */
  headerValues(name: string): readonly string[];
  queryValues(name: string): readonly string[];
}
