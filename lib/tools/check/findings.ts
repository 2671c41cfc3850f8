// Turns what was read of an API into findings, each with the command that fixes it.
import { shellWord } from '../../base/shell';
import { isAllPublic } from '../../config/analysis/coverage';
import { type Route, RoutePlanner } from '../../config/analysis/route-plan';
import { withDefaults } from '../../config/defaults';
import { listMetadataRoutes } from '../../config/metadata-routes';
import type { ConfigSource } from '../source/config-source';
import { type FlawCode, findFlaws } from './authorizer-flaws';
import type { AwsCommand, Word } from './commands';
import type { CertificateBypass } from './default-endpoint';
import type { Fixes } from './fixes';
import { type ApiLocation, formatSourceArn, type InspectedAuthorizer, inStages } from './functions';
import { type LiveApi, type LiveRoute, parseRouteName, usesAuthorizer } from './live-api';
import type { MappingFlaw } from './token-mapping';

export interface Finding {
  /** Stable, for programs to branch on. */
  readonly code:
    | FlawCode
    | 'no_authorizer'
    | 'open_route'
    | 'no_permission'
    | 'default_endpoint'
    | 'not_deployed'
    | 'no_identity_token';
  readonly subject: string;
  readonly message: string;
  /** The command that fixes it, for a POSIX shell. */
  readonly fix: string;
}

interface Evidence {
  readonly api: LiveApi;
  readonly location: ApiLocation;
  /** The API's Lambda authorizers. Undefined if they could not be read. */
  readonly authorizers?: readonly InspectedAuthorizer[];
  /** The authorizers that are known to invoke Keygate in at least one stage. */
  readonly keygateAuthorizers: readonly InspectedAuthorizer[];
  /** Undefined without `--config`. */
  readonly source?: ConfigSource;
  readonly functionArn?: string;
  readonly bypass?: CertificateBypass;
  readonly mappingFlaws: readonly MappingFlaw[];
  readonly fixes: Fixes;
  readonly formatFix: (command: AwsCommand) => string;
}

const AUTHORIZER: Word = { shell: `"\${KEYGATE_AUTHORIZER:?}"` };

/** Lists the findings in the order in which to fix them. */
export function listFindings(evidence: Evidence): Finding[] {
  const { api, keygateAuthorizers, source, fixes, formatFix } = evidence;
  const planner = new RoutePlanner(withDefaults(source?.config ?? {}), false);
  const resource = source?.config.protectedResource;
  const isMetadata = ({ method, path }: Route) =>
    resource !== undefined && ['GET', 'OPTIONS'].includes(method) && listMetadataRoutes(resource).includes(path);
  const isPublic = (route: Route) => isMetadata(route) || isAllPublic(planner.plan(route));

  const flawed = keygateAuthorizers.flatMap((authorizer) =>
    findFlaws(authorizer, api, source).map(
      ([code, message]): Finding => ({
        code,
        subject: `authorizer ${authorizer.name}`,
        message,
        fix: formatFix(fixes.resetAuthorizer(authorizer)),
      }),
    ),
  );
  const changes = [
    ...flawed,
    ...findOpenRoutes(evidence, isPublic),
    ...describeMappingFlaws(evidence),
    ...findOpenDefaultEndpoint(evidence),
  ];
  return [...findMissingPermissions(evidence), ...changes, ...findStaleStages(evidence, isPublic)];
}

function findOpenRoutes(evidence: Evidence, isPublic: (route: Route) => boolean): Finding[] {
  const { api, authorizers, keygateAuthorizers, source, fixes, formatFix } = evidence;
  const functionsOf = (route: LiveRoute) => authorizers?.find(({ id }) => usesAuthorizer(route, id))?.functions;
  // A route with an unknown authorizer is listed as unread, not as open: the fix might replace Keygate itself.
  const lacksKeygate = (route: LiveRoute) =>
    route.authorizationType !== 'CUSTOM' ||
    (authorizers && (functionsOf(route)?.some(({ isKeygate }) => isKeygate === false) ?? true));
  const open = (api.routes ?? []).filter((route) => lacksKeygate(route) && !route.isMockPreflight && !isPublic(route));
  // Open routes need an uncached authorizer. A flawed one will do, since its fix also turns its cache off.
  const usable = keygateAuthorizers.find(
    (one) =>
      one.functions.every(({ isKeygate }) => isKeygate) &&
      (one.cacheSeconds === 0 || findFlaws(one, api, source).length > 0),
  );
  const findings = open.map((route): Finding => {
    const stages = functionsOf(route)?.flatMap(({ isKeygate, stages = [] }) => (isKeygate === false ? stages : []));
    const message = !route.id
      ? 'There is no such route, so anyone can connect.'
      : route.authorizationType === 'NONE'
        ? `It has no authorizer, and ${source ? 'the config does not make it public' : 'no --config says that it is public'}.`
        : `It has ${route.authorizationType} authorization that is not Keygate's${inStages(stages)}, so the rules do not apply.`;
    return {
      code: 'open_route',
      subject: route.name,
      message: route.method === 'OPTIONS' ? `${message} ${preflightAdvice(source)}` : message,
      fix: formatFix(fixes.attach(route, usable?.id ?? AUTHORIZER)),
    };
  });
  return open.length > 0 && !usable ? [suggestNewAuthorizer(evidence), ...findings] : findings;
}

const preflightAdvice = (source?: ConfigSource): string =>
  `${
    source?.config.cors
      ? "The config's cors lets preflights through the authorizer."
      : 'If it serves CORS preflights, deploy a config with cors first, or the authorizer will refuse them.'
  } To leave it open, give OPTIONS a public rule.`;

function suggestNewAuthorizer({ location, authorizers, functionArn: given, fixes, formatFix }: Evidence): Finding {
  const functions = authorizers?.flatMap((one) => one.functions);
  const isCertain = functions?.every(({ isKeygate }) => isKeygate !== undefined);
  // Skip a function that a stage variable selects: it may be the wrong one for the other stages.
  const functionArn = functions?.find(({ isKeygate, stages }) => isKeygate && !stages)?.arn ?? given;
  const start = `arn:${functionArn?.split(':')[1] ?? 'aws'}:apigateway:${location.region}:lambda:path/2015-03-31/functions/`;
  const uri = functionArn
    ? `${start}${functionArn}/invocations`
    : { shell: `${shellWord(start)}"\${KEYGATE_ARN:?}"/invocations` };
  return {
    code: 'no_authorizer',
    subject: `API ${location.apiId}`,
    message: `${isCertain ? 'It has no' : 'It may have no'} uncached Keygate authorizer for the routes below.${
      functionArn ? '' : " Set KEYGATE_ARN to the function's ARN, or pass --function."
    } Check again afterwards, for its permission.`,
    fix: `KEYGATE_AUTHORIZER=$(${formatFix(fixes.createAuthorizer(uri))})`,
  };
}

function findMissingPermissions({ keygateAuthorizers, location, formatFix }: Evidence): Finding[] {
  return keygateAuthorizers.flatMap(({ id, name, functions }) =>
    functions.flatMap(({ arn, stages, permission }): Finding | [] => {
      if (!arn || (permission !== 'missing' && permission !== 'denied')) return [];
      const finding = (message: string, action: string, flags?: AwsCommand['flags']): Finding => ({
        code: 'no_permission',
        subject: `authorizer ${name}`,
        message: `The API may not invoke its function${inStages(stages)}, so its routes answer 500.${message}`,
        fix: formatFix({ action, flags: { 'function-name': arn, ...flags, region: arn.split(':')[3] } }),
      });
      // No added Allow can outweigh a Deny, and removing the Deny could let others in, so only show the policy.
      if (permission === 'denied')
        return finding(' Narrow the Deny in the policy that this command shows.', 'lambda get-policy');
      return finding('', 'lambda add-permission', {
        'statement-id': `keygate-${location.apiId}-${id}`,
        action: 'lambda:InvokeFunction',
        principal: 'apigateway.amazonaws.com',
        'source-arn': formatSourceArn(location, arn, id),
      });
    }),
  );
}

function describeMappingFlaws({ mappingFlaws, fixes, formatFix }: Evidence): Finding[] {
  return mappingFlaws.map((flaw) => ({
    code: 'no_identity_token',
    subject: formatShortList(flaw.integration.routes.map(({ name }) => name)),
    message:
      flaw.conflicts.length > 0
        ? `Its integration has another mapping for ${flaw.header} (${flaw.conflicts.join(', ')}), so the backend may not get the identity token.`
        : `Its integration does not map the identity token to ${flaw.header}, so the backend does not learn who called.`,
    fix: formatFix(fixes.mapToken(flaw, formatFix)),
  }));
}

function findOpenDefaultEndpoint({ api, location, bypass, fixes, formatFix }: Evidence): Finding[] {
  if (!api.hasDefaultEndpoint || !bypass) return [];
  const message = `Its execute-api endpoint is on, and skips the certificate check${bypass.domain ? ` of ${bypass.domain}` : ''}.`;
  return [
    {
      code: 'default_endpoint',
      subject: `API ${location.apiId}`,
      message,
      fix: formatFix(fixes.disableDefaultEndpoint()),
    },
  ];
}

function findStaleStages({ api, bypass, fixes, formatFix }: Evidence, isPublic: (route: Route) => boolean): Finding[] {
  const current = new Map(api.routes?.map((route) => [route.name, route]));
  const isBehind = (name: string) => {
    const route = current.get(name);
    return route
      ? route.authorizationType === 'CUSTOM'
      : !name.startsWith('OPTIONS ') && !isPublic(parseRouteName(name));
  };
  return api.stages.flatMap(({ name, served = new Map() }): Finding | [] => {
    const behind = [...served].flatMap(([route, isGuarded]) =>
      api.routes && !isGuarded && isBehind(route) ? route : [],
    );
    const lags = [
      ...(behind.length > 0 ? [`serves ${formatShortList(behind)} without Keygate`] : []),
      ...(bypass?.staleStages.includes(name)
        ? ['has the execute-api endpoint on, which skips the certificate check']
        : []),
    ];
    if (lags.length === 0) return [];
    const message = `It has not been deployed since the API changed, and still ${lags.join(' and ')}.`;
    return { code: 'not_deployed', subject: `stage ${name}`, message, fix: formatFix(fixes.deploy(name)) };
  });
}

export const formatShortList = (names: readonly string[]): string =>
  names.slice(0, 5).join(', ') + (names.length > 5 ? ` and ${names.length - 5} more` : '');
