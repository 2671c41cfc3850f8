// The kinds of difference that `keygate diff` finds between two configs.
/**
 * How access changes, the most urgent first. `other` means both wider and narrower, or that the direction is unknown.
 */
export const CHANGES = ['wider', 'other', 'narrower'] as const;
export type Change = (typeof CHANGES)[number];

export interface ExampleRequest {
  readonly method: string;
  readonly path: string;
}

export interface Difference {
  readonly change: Change;
  readonly before: string;
  readonly after: string;
}

export interface RouteChange extends ExampleRequest, Difference {
  /** Every method for which this path shows the same change. */
  readonly methods: readonly string[];
  /** The setting that causes the change, if the cause is not a rule. */
  readonly setting?: string;
}

export interface SettingChange extends Difference {
  readonly setting: string;
}

export interface KeyChange {
  readonly id: string;
  readonly owner: string;
  readonly gains: readonly ExampleRequest[];
  readonly loses: readonly ExampleRequest[];
}

export const mostUrgentFirst = <T extends Difference>(list: readonly T[]): T[] =>
  list.toSorted((a, b) => CHANGES.indexOf(a.change) - CHANGES.indexOf(b.change));

export const classifyChange = (gains: boolean, loses: boolean): Change | undefined =>
  gains ? (loses ? 'other' : 'wider') : loses ? 'narrower' : undefined;

/** Combines changes into one. A wider and a narrower change make `other`. */
export const combineChanges = (...changes: readonly (Change | undefined)[]): Change | undefined =>
  classifyChange(
    changes.some((change) => change && change !== 'narrower'),
    changes.some((change) => change && change !== 'wider'),
  );
