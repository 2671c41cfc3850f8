// The settings of Keygate's functions. The construct, the packaged template and the Terraform module all take them from here.
import { AUTHORIZER_DESCRIPTION } from './names';

/** What all of Keygate's functions have in common. */
export const PLATFORM = {
  runtime: 'nodejs24.x',
  architecture: 'arm64',
  handler: 'index.handler',
  logRetentionDays: 30,
  /** What a function's role may do to the function's own log group. */
  logActions: ['logs:CreateLogStream', 'logs:PutLogEvents'],
} as const;

/** The variable that tells a function the table's name. */
export const TABLE_VARIABLE = 'KEYGATE_TABLE';

export interface FunctionSettings {
  readonly description: string;
  /** In MB. */
  readonly memorySize: number;
  readonly timeoutSeconds: number;
}

export const AUTHORIZER_SETTINGS: FunctionSettings = {
  description: AUTHORIZER_DESCRIPTION,
  memorySize: 512,
  // This is only a backstop: the function gives up by itself within three seconds, and logs why.
  timeoutSeconds: 5,
};
