import { APIGatewayClient, GetBasePathMappingsCommand } from '@aws-sdk/client-api-gateway';
import {
  ApiGatewayV2Client,
  GetApiMappingsCommand,
  GetDomainNamesCommand,
  ListRoutingRulesCommand,
} from '@aws-sdk/client-apigatewayv2';
import { type AwsOptions, clientConfig } from '../cli/aws-session';
import { errorName, type Gaps, READ_API, readAllPages } from './gaps';
import type { LiveApi } from './live-api';
import { listAllItems } from './read-v2';

/** Finds a custom domain that asks for client certificates and leads to the API. */
export async function findMutualTlsDomain(
  apiId: string,
  kind: LiveApi['kind'],
  options: AwsOptions,
  gaps: Gaps,
): Promise<string | undefined> {
  const client = new ApiGatewayV2Client(clientConfig(options));
  const restClient = new APIGatewayClient(clientConfig(options));

  const readApiMappings = async (DomainName?: string) =>
    (await listAllItems((NextToken) => client.send(new GetApiMappingsCommand({ DomainName, NextToken })))).map(
      ({ ApiId }) => ApiId,
    );
  const readBasePathMappings = (domainName?: string) =>
    readAllPages(async (position) => {
      const page = await restClient.send(new GetBasePathMappingsCommand({ domainName, position, limit: 500 }));
      return [page.items?.map(({ restApiId }) => restApiId), page.position];
    }).catch((error) => {
      // Some domains can be managed only through API Gateway v2, whose mappings are read as well.
      if (/^(BadRequest|NotFound)Exception$/.test(errorName(error))) return [];
      throw error;
    });
  const readRoutingRules = (DomainName?: string) =>
    readAllPages(async (NextToken) => {
      const page = await client.send(new ListRoutingRulesCommand({ DomainName, NextToken }));
      const actions = page.RoutingRules?.flatMap(({ Actions = [] }) => Actions);
      return [actions?.map(({ InvokeApi }) => InvokeApi?.ApiId), page.NextToken];
    });

  // Mutual TLS needs a Regional domain, and the v2 call lists the Regional domains of REST APIs too.
  const domains = await gaps.attempt('Custom domains with client certificates', READ_API, () =>
    listAllItems((NextToken) => client.send(new GetDomainNamesCommand({ NextToken }))),
  );
  for (const { DomainName, MutualTlsAuthentication, RoutingMode = 'API_MAPPING_ONLY' } of domains ?? []) {
    if (!MutualTlsAuthentication?.TruststoreUri) continue;
    const leadsHere = async (what: string, permission: string, targets: typeof readApiMappings) =>
      (await gaps.attempt(`The ${what} of ${DomainName}`, permission, () => targets(DomainName)))?.includes(apiId);
    const usesMappings = RoutingMode !== 'ROUTING_RULE_ONLY';
    if (usesMappings && (await leadsHere('API mappings', READ_API, readApiMappings))) return DomainName;
    if (kind !== 'rest') continue;
    if (usesMappings && (await leadsHere('base path mappings', READ_API, readBasePathMappings))) return DomainName;
    const usesRules = RoutingMode !== 'API_MAPPING_ONLY';
    if (usesRules && (await leadsHere('routing rules', 'apigateway:ListRoutingRules', readRoutingRules)))
      return DomainName;
  }
  return undefined;
}
