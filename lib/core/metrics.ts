// The names that the authorizer writes and the construct's `metric*` methods read.

export const METRIC_NAMESPACE = 'Keygate';
export const METRIC_DIMENSION = 'FunctionName';

export type MetricName = 'Allowed' | 'Unauthorized' | 'Forbidden' | 'RateLimited' | 'Faults' | 'StaleKeys';
