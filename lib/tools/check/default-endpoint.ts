// Finds out whether callers can skip mutual TLS. An API's default execute-api endpoint asks for no certificate, and
// stays on until the change that turns it off is deployed.
import { isObject, type JsonObject, valueAt } from '../../base/json';
import { readsCertificates, withDefaults } from '../../config/defaults';
import type { AwsOptions } from '../cli/aws-session';
import type { ConfigSource } from '../source/config-source';
import { type Gaps, READ_API } from './gaps';
import type { LiveApi } from './live-api';
import { findMutualTlsDomain } from './read-domains';

export interface CertificateBypass {
  /**
   * The custom domain that asks for certificates. Undefined when the config asks for them, as no domain is then read.
   */
  readonly domain?: string;
  /** The stages that were deployed with the endpoint on, although the API's settings now have it off. */
  readonly staleStages: readonly string[];
}

/** Returns undefined if nothing is known to ask for certificates, or if the endpoint is known to be off. */
export async function findCertificateBypass(
  apiId: string,
  api: LiveApi,
  source: ConfigSource | undefined,
  options: AwsOptions,
  gaps: Gaps,
): Promise<CertificateBypass | undefined> {
  if (!api.hasDefaultEndpoint && api.stages.length === 0) return undefined;
  const isInConfig = source && readsCertificates(withDefaults(source.config));
  const domain =
    isInConfig || api.kind === 'websocket' ? undefined : await findMutualTlsDomain(apiId, api.kind, options, gaps);
  if (!isInConfig && !domain) return undefined;
  if (api.hasDefaultEndpoint) return { domain, staleStages: [] };

  let staleStages: string[] = [];
  for (const { name, exported } of api.stages) {
    const document = exported && (await gaps.attempt(`The export of the stage ${name}`, READ_API, exported));
    const isOff = document && turnsEndpointOff(document);
    if (isOff === false) staleStages.push(name);
    // On a REST API, deploying any one stage turns the endpoint off for all stages.
    if (isOff && api.kind === 'rest') {
      staleStages = [];
      break;
    }
  }
  // AWS does not promise that an export shows the setting as it was deployed, so an export that says "off" is no proof.
  if (staleStages.length === 0)
    gaps.unchecked.push(
      'Whether the execute-api endpoint is off yet: that takes a deployment, after which even a valid request to it gets 403',
    );
  return { domain, staleStages };
}

const SETTING = ['x-amazon-apigateway-endpoint-configuration', 'disableExecuteApiEndpoint'];

/** Returns undefined if the export has no `servers` entry, which is where the setting would be. */
function turnsEndpointOff(document: JsonObject): boolean | undefined {
  const servers = [document.servers].flat().filter(isObject);
  if ([document, ...servers].some((place) => valueAt(place, SETTING) === true)) return true;
  return servers.length > 0 ? false : undefined;
}
