import type { Overrides } from '../../runtime/gate';

/** The key of an option of `createGuard` that is not public. By it, `startKeygate` keeps a guard away from AWS. */
export const SURROUNDINGS = Symbol('surroundings');

export interface WithSurroundings {
  readonly [SURROUNDINGS]?: { readonly env: NodeJS.ProcessEnv; readonly overrides: Overrides };
}
