// The work of `keygate check`: reads a deployed API, and finds what it leaves open.
import { KeygateError } from '../../base/errors';
import { readTokenSettings } from '../../config/identity-token/settings';
import { type AwsOptions, dynamoClient, fetchCallerArn } from '../cli/aws-session';
import type { ConfigSource } from '../source/config-source';
import { type AwsCommand, formatCommand } from './commands';
import { findCertificateBypass } from './default-endpoint';
import { type Finding, formatShortList, listFindings } from './findings';
import { createFixes } from './fixes';
import { inspectAuthorizers } from './functions';
import { errorName, explainReadFailure, Gaps, READ_API } from './gaps';
import { type LiveApi, usesAuthorizer } from './live-api';
import { readRestApi } from './read-rest';
import { readV2Api } from './read-v2';
import { findMappingFlaws } from './token-mapping';

export interface CheckResult {
  readonly api: { readonly id: string; readonly kind: LiveApi['kind']; readonly routes: number };
  readonly findings: readonly Finding[];
  /** The commands that deploy each stage, to run after the fixes. */
  readonly thenDeploy: readonly string[];
  readonly unread: readonly string[];
  readonly unchecked: readonly string[];
}

/** Changes nothing in AWS. Each finding comes with a command for the user to run. */
export async function checkApi(
  apiId: string,
  source: ConfigSource | undefined,
  options: AwsOptions & { readonly function?: string },
): Promise<CheckResult> {
  const region = await dynamoClient(options).config.region();
  const gaps = new Gaps();
  const api = await readApi(apiId, { ...options, region }, gaps);
  const location = { apiId, region, account: (await fetchCallerArn(options))?.split(':')[4] };
  const authorizers = await inspectAuthorizers(api, location, options, gaps);
  const keygateAuthorizers = authorizers?.filter(({ functions }) => functions.some(({ isKeygate }) => isKeygate)) ?? [];
  for (const { id, name, functions } of authorizers ?? []) {
    if (functions.every(({ isKeygate }) => isKeygate !== undefined)) continue;
    const routes = (api.routes ?? []).filter((route) => usesAuthorizer(route, id)).map((route) => route.name);
    if (routes.length > 0)
      gaps.unread.push(`Whether Keygate guards ${formatShortList(routes)}: the authorizer ${name} is unknown`);
  }

  const bypass = await findCertificateBypass(apiId, api, source, { ...options, region }, gaps);
  if (!source && keygateAuthorizers.some(({ cacheSeconds }) => cacheSeconds > 0))
    gaps.unchecked.push('Whether the rules allow a cache: pass --config');

  const token = source && readTokenSettings(source.config);
  const mappingFlaws = token ? await findMappingFlaws(api, keygateAuthorizers, token.header, gaps) : [];

  const fixes = createFixes(apiId, api.kind);
  const formatFix = (command: AwsCommand) => formatCommand(command, { ...options, region });
  const findings = listFindings({
    api,
    location,
    authorizers,
    keygateAuthorizers,
    source,
    functionArn: options.function,
    bypass,
    mappingFlaws,
    fixes,
    formatFix,
  });
  const changesApi = findings.some(({ code }) => code !== 'no_permission' && code !== 'not_deployed');
  const deployments = api.stages.map(({ name }) => formatFix(fixes.deploy(name)));
  return {
    api: { id: apiId, kind: api.kind, routes: api.routes?.length ?? 0 },
    findings,
    thenDeploy: changesApi ? deployments.filter((command) => !findings.some(({ fix }) => fix === command)) : [],
    unread: gaps.unread,
    unchecked: gaps.unchecked,
  };
}

/**
 * Tries both API Gateway services: an id does not say which one has the API, and a role may be allowed to read only
 * one.
 */
async function readApi(apiId: string, options: AwsOptions, gaps: Gaps): Promise<LiveApi> {
  let failure: unknown;
  for (const read of [readRestApi, readV2Api]) {
    try {
      return await read(apiId, options, gaps);
    } catch (error) {
      if (errorName(error) !== 'NotFoundException') failure ??= error;
    }
  }
  if (failure)
    throw new KeygateError('unavailable', `The API could not be read: ${explainReadFailure(failure, READ_API)}`);
  throw new KeygateError(
    'not_found',
    `There is no API ${apiId} in ${options.region}; check --api, --region and --profile`,
  );
}
