import type { Settings } from '../defaults';
import { noticeSeconds, trustSeconds } from '../defaults';

/** What the CLI needs to know of a deployment. It comes from the config, or from the stack's outputs. */
export interface DeploymentFacts {
  /** The longest that a change to a key or owner can go unseen while DynamoDB works. */
  readonly revocationSeconds: number;
  /** The same for a change whose announcement failed. */
  readonly unannouncedSeconds: number;
}

export const factsOf = ({ cache }: Settings): DeploymentFacts => ({
  revocationSeconds: noticeSeconds(cache) + cache.gatewaySeconds,
  unannouncedSeconds: trustSeconds(cache) + cache.gatewaySeconds,
});
