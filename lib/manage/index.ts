export { KeygateError } from '../base/errors';
export { sha256 as hashKey } from '../base/sha256';
export type { KeyStatus } from '../table/key-record';
export type { HistoryEntry } from '../table/record';
export type { ImportedColumn } from './import/entry';
export type { ImportOptions, ImportResult } from './import/import-keys';
export type { ImportField } from './import/rows/fields';
export type { EraseOptions } from './store/erase';
export type { Erasure } from './store/erasure-summary';
export { KeyStore } from './store/key-store';
export type { MonthTotal } from './store/month-totals';
export type { CreditOptions, OwnerChanges, OwnerDetails, OwnerInfo, OwnerStore } from './store/owner-store';
export type { SendLine } from './store/report';
export type { LineDetails, PendingLine, ReportLine } from './store/report-line';
export type {
  IssuedKey,
  KeyChanges,
  KeyDetails,
  KeyFilter,
  KeyInfo,
  KeyLimit,
  KeyStoreOptions,
  NewKey,
  Page,
  PageOptions,
  RotateOptions,
} from './store/types';
export type { Unreported } from './store/unreported';
export type { ReportOptions, Usage, UsageStore } from './store/usage-store';
