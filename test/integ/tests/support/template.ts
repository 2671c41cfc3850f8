import { tempFolder } from '../../../support/clean-up';
import { resourcesIn } from '../../../support/deployment';
import { synthesize } from '../../stack/stack';

export const ACCOUNT = { id: '123456789012', region: 'us-east-1', qualifier: 'hnb659fds' };
export const NAMES = { stackName: 'KeygateInteg-test', assetPrefix: 'KeygateInteg-test/' };

export const synthesized = () => synthesize(ACCOUNT, NAMES, tempFolder());

/** The template with its references filled in. A resource's physical id is its logical one, in lower case for an API. */
export function resolved(template, tableName) {
  const refOf = (id) => {
    const { Type, Properties } = template.Resources[id] ?? {};
    if (Type?.endsWith('::Stage')) return Properties.StageName;
    if (Type?.endsWith('Api')) return id.toLowerCase();
    if (Type === 'AWS::DynamoDB::Table') return tableName;
    return { 'AWS::Partition': 'aws', 'AWS::URLSuffix': 'amazonaws.com' }[id] ?? id;
  };
  const attributeOf = (id, name) =>
    ({
      Arn: `arn:aws:lambda:us-east-1:${ACCOUNT.id}:function:${id}`,
      ApiEndpoint: `https://${refOf(id)}.execute-api.us-east-1.amazonaws.com`,
      FunctionUrl: `https://${id.toLowerCase()}.lambda-url.us-east-1.on.aws/`,
    })[name] ?? '';
  const whole = JSON.parse(JSON.stringify(template), (_, value) => {
    if (value?.Ref) return refOf(value.Ref);
    if (value?.['Fn::GetAtt']) return attributeOf(...value['Fn::GetAtt']);
    return value?.['Fn::Join'] ? value['Fn::Join'][1].join(value['Fn::Join'][0]) : value;
  });
  return {
    all: (type) => resourcesIn(whole, `AWS::${type}`),
    outputs: Object.fromEntries(Object.entries(whole.Outputs).map(([name, { Value }]) => [name, Value])),
  };
}

export const functionIn = (uri) => /:function:(\w+)/.exec(uri)[1];

/** Each API by its id, with what both kinds have in common. */
export function apisOf({ all }) {
  const one = (type, id) => all(type).find((resource) => resource.id === id);
  const pathOf = (id) => {
    const resource = one('ApiGateway::Resource', id);
    return resource ? `${pathOf(resource.ParentId)}/${resource.PathPart}` : '';
  };
  const rest = all('ApiGateway::Stage').map(({ RestApiId: id, StageName: stage }) => {
    const own = (type) => all(`ApiGateway::${type}`).filter(({ RestApiId }) => RestApiId === id);
    const routes = own('Method').map(({ HttpMethod, ResourceId, Integration, ...route }) => ({
      ...route,
      RouteKey: `${HttpMethod} ${pathOf(ResourceId)}`,
      integration: { type: Integration.Type, uri: Integration.Uri, requestParameters: Integration.RequestParameters },
    }));
    const authorizers = own('Authorizer').map((authorizer) => ({
      ...authorizer,
      sources: authorizer.IdentitySource?.split(',') ?? [],
    }));
    return { id, stage, isRest: true, routes, authorizers, responses: own('GatewayResponse') };
  });
  const http = all('ApiGatewayV2::Stage').map(({ ApiId: id, StageName: stage }) => {
    const own = (type) => all(`ApiGatewayV2::${type}`).filter(({ ApiId }) => ApiId === id);
    const routes = own('Route').map((route) => {
      const { IntegrationType, IntegrationUri, RequestParameters } = one(
        'ApiGatewayV2::Integration',
        route.Target.split('/')[1],
      );
      return {
        ...route,
        integration: { type: IntegrationType, uri: IntegrationUri, requestParameters: RequestParameters },
      };
    });
    const authorizers = own('Authorizer').map((authorizer) => ({ ...authorizer, sources: authorizer.IdentitySource }));
    return { id, stage, isRest: false, routes, authorizers, responses: [] };
  });
  return new Map([...rest, ...http].map((api) => [api.id, api]));
}
