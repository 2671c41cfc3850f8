export { KeygateError } from '../core/errors';
export { sha256 as hashKey } from '../core/sha256';
export type { ImportOptions, ImportResult } from './import/import-keys';
export type { HistoryEntry, KeyStatus } from './record';
export { KeyStore } from './store/key-store';
export type {
  IssuedKey,
  KeyChanges,
  KeyDetails,
  KeyFilter,
  KeyInfo,
  KeyStoreOptions,
  NewKey,
  RotateOptions,
} from './store/types';
