import { Annotations } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import type { ConsoleConfig } from '../config/console-config';
import { isScopeClaim, type Settings } from '../config/defaults';
import { describeWarning, findSettingWarnings, type Warning } from '../config/deployment/warnings';

export function warn(scope: IConstruct, ...warning: Warning): void {
  Annotations.of(scope).addWarningV2(`cdk-keygate:${warning[0]}`, describeWarning(warning));
}

export function warnOfSettings(scope: IConstruct, settings: Settings): void {
  for (const warning of findSettingWarnings(settings)) warn(scope, ...warning);
}

/** Warns where a console's settings and its Keygate's do not fit together. */
export function warnOfConsole(
  scope: IConstruct,
  { selfService, ignoreScopes }: ConsoleConfig,
  settings: Settings,
): void {
  const [inConsole, inApi] = [selfService?.ownerFrom, settings.owners?.ownerFrom ?? 'principal'];
  if (inConsole !== undefined && inConsole !== inApi)
    warn(scope, 'ownerFrom', `selfService.ownerFrom is ${inConsole} and owners.ownerFrom is ${inApi}`);
  const withScopes = Object.entries(settings.authenticators).flatMap(([name, config]) =>
    'authoritiesFrom' in config && config.authoritiesFrom?.some(isScopeClaim) ? name : [],
  );
  if (ignoreScopes === undefined && withScopes.length > 0) warn(scope, 'staffScopes', withScopes.join(' or '));
}
