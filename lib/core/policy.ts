import type { PathSign } from './path/request-path';
import type { Roles } from './roles';
import type { Rule } from './rules';

/** All that the core knows of the config. */
export interface Policy {
  readonly rules: readonly Rule[];
  readonly roles: Roles;
  readonly ignorePathCase: boolean;
  readonly pathMayContain: readonly PathSign[];
  readonly passesPreflights: boolean;
}
