import type { Overrides } from '../../runtime/gate';

/** The key of a private option of `createGuard`, with which `startKeygate` keeps a test's guard away from AWS. */
export const SURROUNDINGS = Symbol('surroundings');

export interface WithSurroundings {
  readonly [SURROUNDINGS]?: { readonly env: NodeJS.ProcessEnv; readonly overrides: Overrides };
}
