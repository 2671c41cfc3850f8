import { MAX_CONFIG_BYTES, parseConfig } from '../core/config/parse';
import type { KeygateConfig } from '../core/config/types';
import { parseJsonFile } from './json-file';
import { readUserFile } from './read-file';
import { TextFile } from './text-file';

// A file is larger than its config by its white space, and twice that in UTF-16.
const LIMIT = { bytes: 4 * MAX_CONFIG_BYTES, remedy: 'move static keys to the table' };

export const readConfigFile = (path: string): KeygateConfig =>
  parseConfig(parseJsonFile(new TextFile(readUserFile(path, LIMIT), path)));
