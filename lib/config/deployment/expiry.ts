// The daily function that raises notices of keys that end. The construct and `keygate package` both take it from here.
import type { Settings } from '../defaults';
import { type Files, listConfigFiles } from './function-files';
import type { FunctionSettings } from './function-settings';

/** At a fixed time in UTC. A `rate` would start anew whenever its rule is replaced, and could skip a day. */
export const EXPIRY_SCHEDULE = 'cron(0 8 * * ? *)';

export const EXPIRY_SETTINGS: FunctionSettings = {
  description: 'Keygate expiry notices',
  memorySize: 1024,
  timeoutSeconds: 900,
};

export const hasExpiryNotices = ({ notices }: Pick<Settings, 'notices'>): boolean =>
  notices?.expiresWithin !== undefined;

/** The function gets only its own part of the config, so that a change to the rest does not deploy it again. */
export const listExpiryFiles = ({ notices }: Pick<Settings, 'notices'>): Files =>
  listConfigFiles(JSON.stringify({ notices: { expiresWithin: notices?.expiresWithin } }), undefined);
