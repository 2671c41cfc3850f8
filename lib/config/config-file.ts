import { parseJsonFile } from '../base/files/json-file';
import { readUserFile } from '../base/files/read-file';
import { TextFile } from '../base/files/text-file';
import { MAX_CONFIG_BYTES, parseConfig } from './parse';
import type { KeygateConfig } from './types';

// A file may be larger than the config's own limit: white space adds to it, and UTF-16 doubles it.
const LIMIT = { bytes: 4 * MAX_CONFIG_BYTES, remedy: 'move static keys to the table' };

export const readConfigFile = (path: string): KeygateConfig =>
  parseConfig(parseJsonFile(new TextFile(readUserFile(path, LIMIT), path)));
