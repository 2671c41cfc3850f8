import { apisOf } from './template';

/** What API Gateway and Lambda would say of the deployed template, for `controlPlane`. */
export const managementReplies = (stack) =>
  Object.assign(
    {},
    ...[...apisOf(stack).values()].map(apiReplies),
    ...stack.all('Lambda::Function').map((fn) => functionReplies(stack, fn)),
  );

function apiReplies({ id, stage, isRest, routes, authorizers }) {
  const guardOf = (route) => ({ authorizationType: route.AuthorizationType, authorizerId: route.AuthorizerId });
  const described = authorizers.map((one) => ({
    name: one.Name,
    authorizerUri: one.AuthorizerUri,
    authorizerResultTtlInSeconds: one.AuthorizerResultTtlInSeconds,
    identitySource: one.IdentitySource,
    ...(isRest ? { id: one.id, type: one.Type } : { authorizerId: one.id, authorizerType: one.AuthorizerType }),
    authorizerPayloadFormatVersion: one.AuthorizerPayloadFormatVersion,
    enableSimpleResponses: one.EnableSimpleResponses,
  }));
  if (!isRest) {
    return {
      [`/v2/apis/${id}`]: { protocolType: 'HTTP' },
      [`/v2/apis/${id}/routes`]: routes.map((route) => ({
        routeId: route.id,
        routeKey: route.RouteKey,
        target: route.Target,
        ...guardOf(route),
      })),
      [`/v2/apis/${id}/integrations`]: routes.map(({ Target, integration }) => ({
        integrationId: Target.split('/')[1],
        integrationType: integration.type,
        requestParameters: integration.requestParameters,
      })),
      [`/v2/apis/${id}/authorizers`]: described,
      [`/v2/apis/${id}/stages`]: [{ stageName: stage, autoDeploy: true }],
    };
  }
  const apiSummary = {};
  for (const route of routes) {
    const [method, path] = route.RouteKey.split(' ');
    apiSummary[path] = { ...apiSummary[path], [method]: { ...guardOf(route), methodIntegration: route.integration } };
  }
  return {
    [`/restapis/${id}`]: { id },
    [`/restapis/${id}/resources`]: Object.entries(apiSummary).map(([path, resourceMethods]) => ({
      path,
      resourceMethods,
    })),
    [`/restapis/${id}/authorizers`]: described,
    [`/restapis/${id}/stages`]: { item: [{ stageName: stage, deploymentId: 'd1' }] },
    [`/restapis/${id}/deployments/d1`]: { apiSummary },
  };
}

function functionReplies(stack, { id, Description }) {
  const permissions = stack.all('Lambda::Permission').filter(({ FunctionName }) => FunctionName.endsWith(id));
  const Statement = permissions.map(({ Action, Principal, SourceArn }) => ({
    Effect: 'Allow',
    Principal: { Service: Principal },
    Action,
    Condition: { ArnLike: { 'AWS:SourceArn': SourceArn } },
  }));
  const path = `/2015-03-31/functions/arn:aws:lambda:us-east-1:123456789012:function:${id}`;
  return { [`${path}/configuration`]: { Description }, [`${path}/policy`]: { Policy: JSON.stringify({ Statement }) } };
}
