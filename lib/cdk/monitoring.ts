import { Duration } from 'aws-cdk-lib';
import {
  type Alarm,
  Dashboard,
  GraphWidget,
  LogQueryWidget,
  MathExpression,
  Metric,
  type MetricOptions,
  TreatMissingData,
} from 'aws-cdk-lib/aws-cloudwatch';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { METRIC_DIMENSION, METRIC_NAMESPACE, type MetricName } from '../config/deployment/names';

export const createMetric = (fn: LambdaFunction, metricName: MetricName, options?: MetricOptions): Metric =>
  new Metric({
    namespace: METRIC_NAMESPACE,
    metricName,
    dimensionsMap: { [METRIC_DIMENSION]: fn.functionName },
    statistic: 'Sum',
    ...options,
  });

/**
 * Adds an alarm on Keygate's own Faults metric, since Lambda's Errors also counts every 401 of a REST API. Throttles
 * are added in, because a throttled invocation never runs and so cannot count its own fault.
 */
export function addFaultAlarm(scope: Construct, fn: LambdaFunction, expiry?: LambdaFunction): Alarm {
  // A sweep counts its own failure as a fault. Lambda's Errors covers a sweep that crashes before it can.
  const ofSweep = expiry && { sweepFaults: createMetric(expiry, 'Faults'), sweepErrors: expiry.metricErrors() };
  // A sweep fails in one minute only. That is repeated into the following ones, since the alarm needs two.
  const sweepTerms = Object.keys(ofSweep ?? {}).map((id) => `FILL(FILL(${id}, REPEAT), 0)`);
  const failures = new MathExpression({
    expression: ['FILL(faults, 0)', 'FILL(throttles, 0)', ...sweepTerms].join(' + '),
    usingMetrics: { faults: createMetric(fn, 'Faults'), throttles: fn.metricThrottles(), ...ofSweep },
    period: Duration.minutes(1),
    label: expiry ? 'Requests answered with 500, and failed runs for expiry notices' : 'Requests answered with 500',
  });
  const orExpiry = expiry ? ' Or the daily run for expiry notices failed, which its own log explains.' : '';
  return failures.createAlarm(scope, 'FaultAlarm', {
    alarmDescription: `Keygate could not decide, and callers got 500. Search its log for outcome "fault".${orExpiry}`,
    threshold: 1,
    evaluationPeriods: 5,
    datapointsToAlarm: 2,
    treatMissingData: TreatMissingData.NOT_BREACHING,
  });
}

export function addDashboard(scope: Construct, fn: LambdaFunction): Dashboard {
  const metrics = (...names: MetricName[]) => names.map((name) => createMetric(fn, name));
  const graphs = [
    new GraphWidget({
      title: 'Decisions',
      width: 8,
      left: metrics('Allowed', 'Unauthorized', 'Forbidden', 'RateLimited'),
    }),
    new GraphWidget({ title: 'Faults', width: 8, left: [...metrics('Faults', 'StaleKeys'), fn.metricThrottles()] }),
    new GraphWidget({
      title: 'Duration',
      width: 8,
      left: ['p50', 'p99'].map((statistic) => fn.metricDuration({ statistic })),
    }),
  ];
  const reasons = new LogQueryWidget({
    title: 'Refusals and faults by reason',
    width: 24,
    logGroupNames: [fn.logGroup.logGroupName],
    queryLines: [
      'filter ispresent(reason)',
      'stats count(*) as requests by outcome, reason, rule',
      'sort requests desc',
    ],
  });
  return new Dashboard(scope, 'Dashboard', { widgets: [graphs, [reasons]] });
}
