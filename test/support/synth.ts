import { App, Stack } from 'aws-cdk-lib';
import { HttpIntegration, RestApi } from 'aws-cdk-lib/aws-apigateway';
import { HttpApi } from 'aws-cdk-lib/aws-apigatewayv2';
import { HttpUrlIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations';
import { Keygate } from '../../lib/cdk';
import { tempFolder } from './clean-up';
import { resourcesIn } from './deployment';

const BACKEND = 'https://backend.invalid';

/** An app for the sample and the examples. An error that CDK's template validator finds fails its synthesis. */
export const newApp = () =>
  new App({ outdir: tempFolder(), context: { '@aws-cdk/core:validateAgainstDefaultRules': true } });

/** An app without CDK's template validator, which takes seconds to start in each test file. */
export const newUnvalidatedApp = ({ outdir = tempFolder(), context = {} } = {}) =>
  new App({ outdir, context, builtinCloudFormationValidation: false, stackTraces: false });

export const newStack = (context = {}) => new Stack(newUnvalidatedApp({ context }), 'Test');
const restBackend = () => new HttpIntegration(BACKEND);
export const httpBackend = () => new HttpUrlIntegration('Backend', BACKEND);

export function addRoute(api, route, options = {}) {
  const [method, path] = route.split(' ');
  if ('root' in api) return api.root.resourceForPath(path).addMethod(method, restBackend(), options);
  return api.addRoutes({ path, methods: [method], integration: httpBackend(), ...options });
}

export function synth(stack) {
  const assembly = stack.node.root.synth();
  const { template, messages } = assembly.getStackArtifact(stack.artifactId);
  const all = (type) => resourcesIn(template, `AWS::${type}`);
  const said = (wanted) => messages.filter(({ level }) => level === wanted).map(({ entry }) => entry.data);
  const authorizers = [...all('ApiGateway::Authorizer'), ...all('ApiGatewayV2::Authorizer')];
  const pathOf = ({ Ref }) => {
    const resource = all('ApiGateway::Resource').find(({ id }) => id === Ref);
    return resource ? `${pathOf(resource.ParentId)}/${resource.PathPart}` : '';
  };
  const routes = [...all('ApiGateway::Method'), ...all('ApiGatewayV2::Route')].map((route) => {
    const authorizer = authorizers.find(({ id }) => id === route.AuthorizerId?.Ref);
    const guard =
      authorizer && route.AuthorizationType === 'CUSTOM'
        ? authorizer.AuthorizerResultTtlInSeconds
          ? 'cached'
          : 'uncached'
        : route.AuthorizationType;
    return [route.RouteKey ?? `${route.HttpMethod} ${pathOf(route.ResourceId) || '/'}`, guard ?? 'NONE'];
  });
  return {
    template,
    outdir: assembly.directory,
    all,
    authorizers,
    guards: Object.fromEntries(routes),
    warnings: said('warning'),
    infos: said('info'),
  };
}

/** A stack with one protected API, synthesized. */
export function protectedApi(kind, routes, props = {}, apiProps = {}) {
  const stack = newStack();
  const api =
    kind === 'rest'
      ? new RestApi(stack, 'Api', { cloudWatchRole: false, ...apiProps })
      : new HttpApi(stack, 'Api', apiProps);
  new Keygate(stack, 'Auth', props).protect(api);
  for (const route of routes) addRoute(api, route);
  return synth(stack);
}

/** The folder of an app's assembly. `build` gets its stack. */
export function assemblyOf(build, outdir = tempFolder()) {
  const app = newUnvalidatedApp({ outdir });
  build(new Stack(app, 'Test'), app);
  return app.synth().directory;
}
