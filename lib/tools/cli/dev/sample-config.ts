import { SAMPLE_CONFIG } from '../../../config/deployment/sample-api';
import type { KeygateConfig } from '../../../config/types';

/**
 * The sample API's config, with more plans to try. The default plan has no limits, and is there so that all usage is
 * counted.
 */
export const DEV_CONFIG: KeygateConfig = {
  ...SAMPLE_CONFIG,
  plans: {
    ...SAMPLE_CONFIG.plans,
    open: [],
    starter: [{ requests: 20_000, per: 'month' }],
    business: [{ requests: 250_000, per: 'month', overage: 'credits' }],
  },
  owners: { defaultPlan: 'open' },
};
