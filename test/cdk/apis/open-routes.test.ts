import { AspectPriority, Aspects, CfnResource, Fn, Stack, Stage } from 'aws-cdk-lib';
import { CfnDeployment, CfnMethod, Resource, RestApi } from 'aws-cdk-lib/aws-apigateway';
import { CfnRoute, HttpApi, HttpRoute, HttpRouteKey } from 'aws-cdk-lib/aws-apigatewayv2';
import { Keygate } from '../../../lib/cdk';
import { addRoute, httpBackend, newStack, protectedApi, synth } from '../../support/synth';

const publicParcels = {
  rules: [{ path: '/parcels', access: 'public' }, { path: '/**' }],
  cache: { gatewaySeconds: 60 },
};
const importRest = (stack, restApiId = Fn.importValue('ApiId'), rootResourceId = Fn.importValue('RootId')) =>
  RestApi.fromRestApiAttributes(stack, 'Import', { restApiId, rootResourceId });

function protectedWith(arrange, props = {}, apiProps = {}) {
  const stack = newStack();
  const api = new RestApi(stack, 'Api', apiProps);
  const auth = new Keygate(stack, 'Auth', props);
  auth.protect(api);
  const method = addRoute(api, 'GET /a').node.defaultChild;
  return synth(arrange({ stack, api, auth, method }) ?? stack);
}

describe('a path that may have a prefix', () => {
  test('keeps the uncached authorizer on an imported API, and its rule counts as used', () => {
    const stack = newStack();
    const api = importRest(stack);
    for (const route of ['GET /parcels', 'GET /orders']) addRoute(api, route);
    const rules = [{ path: '/parcels', access: 'public' }, { path: '/partner/**' }];
    new Keygate(stack, 'Auth', { ...publicParcels, rules }).protect(api);
    const { guards, warnings } = synth(stack);
    expect(guards).toEqual({ 'GET /parcels': 'uncached', 'GET /orders': 'uncached' });
    expect(warnings).toEqual([expect.stringContaining('cdk-keygate:importedApi')]);
  });

  test('is followed to the root where the app has every resource', () => {
    const { guards } = protectedWith(({ stack, api }) => {
      addRoute(api, 'GET /parcels');
      addRoute(importRest(stack, api.restApiId, api.root.addResource('partner').resourceId), 'GET /parcels');
    }, publicParcels);
    expect(guards).toEqual({ 'GET /a': 'cached', 'GET /parcels': 'NONE', 'GET /partner/parcels': 'cached' });
  });

  test('is not taken from the word of an imported resource', () => {
    const { guards } = protectedWith(({ stack, api }) => {
      Resource.fromResourceAttributes(stack, 'Old', { restApi: api, resourceId: 'abc123', path: '/parcels' }).addMethod(
        'PUT',
      );
    }, publicParcels);
    expect(guards['PUT /']).toBe('uncached');
  });
});

describe('a route on an imported API that no protect covers', () => {
  const inOtherStack = (arrange) =>
    protectedWith(({ stack, auth }) => {
      const other = new Stack(stack.node.root, 'Other');
      arrange(other, auth);
      return other;
    }).warnings.filter((text) => text.includes('cdk-keygate:openRoute'));

  test('is warned of, unless it has authorization or is a mock preflight', () => {
    const warnings = inOtherStack((other) => {
      const api = importRest(other);
      addRoute(api, 'DELETE /orders');
      addRoute(api, 'GET /iam', { authorizationType: 'AWS_IAM' });
      api.root.addCorsPreflight({ allowOrigins: ['*'] });
      const httpApi = HttpApi.fromHttpApiAttributes(other, 'Http', { httpApiId: 'abc123' });
      new HttpRoute(other, 'Route', { httpApi, routeKey: HttpRouteKey.DEFAULT, integration: httpBackend() });
      for (const routeKey of ['$connect', 'sendMessage']) new CfnRoute(other, routeKey, { apiId: 'def456', routeKey });
    });
    expect(warnings.map((text) => text.split(' has ')[0]).sort()).toEqual(['$connect', '$default', 'DELETE /orders']);
  });

  test('is not warned of once it is protected, and nor is an API that the app defines', () => {
    const warnings = inOtherStack((other, auth) => {
      const api = importRest(other);
      addRoute(api, 'DELETE /orders');
      auth.protect(api);
      addRoute(new RestApi(other, 'Unrelated'), 'GET /open');
    });
    expect(warnings).toEqual([]);
  });

  test('is warned of from another stage', () => {
    const { warnings } = protectedWith(({ stack }) => {
      addRoute(importRest(new Stack(new Stage(stack.node.root, 'Later'), 'Orders')), 'DELETE /orders');
    });
    expect(warnings).toEqual([expect.stringMatching(/DELETE \/orders \(Later\/Orders.*openRoute/)]);
  });
});

test("a method that names the API by its attribute is the API's own", () => {
  const { guards } = protectedWith(({ stack, api }) => {
    const restApiId = api.node.defaultChild.attrRestApiId;
    new CfnMethod(stack, 'Bare', { restApiId, resourceId: api.restApiRootResourceId, httpMethod: 'PUT' });
  });
  expect(guards['PUT /']).toBe('uncached');
});

test('an override cannot open a route, and one to IAM is warned of', () => {
  const opened = protectedWith(({ method }) => {
    method.addPropertyOverride('AuthorizationType', 'NONE');
    method.addPropertyDeletionOverride('AuthorizerId');
  });
  expect([opened.guards, opened.warnings]).toEqual([{ 'GET /a': 'uncached' }, []]);
  const iam = protectedWith(({ method }) => method.addPropertyOverride('AuthorizationType', 'AWS_IAM'));
  expect([iam.authorizers, iam.warnings]).toEqual([[], [expect.stringContaining('GET /a keeps its own')]]);
});

test('a public route that an override moves is judged where it will be', () => {
  const stack = newStack();
  const api = new HttpApi(stack, 'Api');
  addRoute(api, 'GET /parcels')[0].node.defaultChild.addPropertyOverride('RouteKey', 'GET /admin');
  new Keygate(stack, 'Auth', publicParcels).protect(api);
  expect(synth(stack).guards).toEqual({ 'GET /admin': 'cached' });
});

test('a route that a later aspect opens is warned of', () => {
  const { warnings } = protectedWith(({ stack, method }) => {
    const visit = (node) =>
      node === method && Object.assign(method, { authorizationType: 'NONE', authorizerId: undefined });
    Aspects.of(stack).add({ visit }, { priority: AspectPriority.DEFAULT });
  });
  expect(warnings).toEqual([expect.stringMatching(/GET \/a has no authorization.*aspect/)]);
});

test('a stage that Keygate cannot redeploy, and a clone, are warned of', () => {
  const bare = ({ stack, api }) => void new CfnDeployment(stack, 'Bare', { restApiId: api.restApiId });
  for (const arrange of [bare, () => {}]) {
    expect(protectedWith(arrange, {}, { deploy: false }).warnings).toEqual([
      expect.stringContaining('staleDeployment'),
    ]);
  }
  const clone = protectedWith(({ api }) => api.node.defaultChild.addPropertyOverride('CloneFrom', 'abc123'));
  expect(clone.warnings).toEqual([expect.stringContaining('is a clone')]);
});

test("an HTTP API's target is an error, and an API without one has no warning", () => {
  const stack = newStack();
  const api = new HttpApi(stack, 'Api');
  api.node.defaultChild.target = 'https://backend.invalid';
  new Keygate(stack, 'Auth').protect(api);
  expect(() => synth(stack)).toThrow('Use defaultIntegration');
  expect(protectedApi('http', ['GET /a']).warnings).toEqual([]);
});

test('a route that is an untyped resource is guarded, and its properties do not change', () => {
  const stack = newStack();
  const api = new HttpApi(stack, 'Api');
  const type = 'AWS::ApiGatewayV2::Route';
  const properties = Object.freeze({ ApiId: api.apiId, RouteKey: 'GET /a' });
  new CfnResource(stack, 'Open', { type, properties });
  new CfnResource(stack, 'Iam', {
    type,
    properties: { ...properties, RouteKey: 'GET /b', AuthorizationType: 'AWS_IAM' },
  });
  new Keygate(stack, 'Auth').protect(api);
  const { guards, warnings } = synth(stack);
  expect(guards).toEqual({ 'GET /a': 'uncached', 'GET /b': 'AWS_IAM' });
  expect(warnings).toEqual([expect.stringContaining('GET /b keeps its own')]);
});

test('a method that an override moves to the API is guarded', () => {
  const { guards } = protectedWith(({ stack, api }) => {
    const props = { restApiId: 'abc123', resourceId: api.restApiRootResourceId, httpMethod: 'PUT' };
    new CfnMethod(stack, 'Moved', props).addPropertyOverride('RestApiId', api.restApiId);
  });
  expect(guards['PUT /']).toBe('uncached');
});
