// The `cdk-keygate/keys` entry, which manages keys, owners and usage from code.

export { KeygateError } from '../base/errors';
export { sha256 as hashKey } from '../base/sha256';
export type { ExpiryNotice } from '../runtime/log/notice';
export type { KeyStatus } from '../table/key-record';
export type { HistoryEntry } from '../table/record';
export type { SweepOptions } from './expiry/handler-sweep';
export type { SweepResult } from './expiry/sweep';
export type { ImportedColumn } from './import/entry';
export type { ImportOptions, ImportResult } from './import/import-keys';
export type { ImportField } from './import/rows/fields';
export { KeyStore } from './store/key-store';
export type { EraseOptions } from './store/owners/erase';
export type { Erasure } from './store/owners/erasure-summary';
export type { CreditOptions, OwnerChanges, OwnerDetails, OwnerInfo, OwnerStore } from './store/owners/owner-store';
export type { SendLine } from './store/reports/report';
export type { LineDetails, PendingLine, ReportLine } from './store/reports/report-line';
export type { Unreported } from './store/reports/unreported';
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
export type { MonthTotal } from './store/usage/month-totals';
export type { ReportOptions, Usage, UsageStore } from './store/usage/usage-store';
