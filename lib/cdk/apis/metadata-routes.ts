// Makes a REST API serve its OAuth protected resource metadata (RFC 9728) from mock integrations. If the user already
// has a method at one of those paths, it is left alone.
import {
  AuthorizationType,
  ContentHandling,
  type IResource,
  type IRestApi,
  type Method,
  MockIntegration,
  Resource,
} from 'aws-cdk-lib/aws-apigateway';
import type { IConstruct } from 'constructs';
import type { Settings } from '../../config/defaults';
import { listMetadataRoutes } from '../../config/metadata-routes';
import { buildResourceMetadata } from '../../config/protected-resource';
import { splitPath } from '../../core/path/request-path';
import { warn } from '../warnings';
import { INTEGRATION, type OpenApiDocument, type Operation } from './openapi/document';
import { keepsBasePath } from './openapi/routes';

const CORS_HEADERS = {
  'Access-Control-Allow-Origin': '*',
  'Access-Control-Allow-Methods': 'GET',
  'Access-Control-Allow-Headers': '*',
};
const mapHeaders = <T>(entry: (name: string, value: string) => [string, T]) =>
  Object.fromEntries(Object.entries(CORS_HEADERS).map(([name, value]) => entry(name, value)));

// Where the API's binaryMediaTypes match a request, a mock fails unless it is told that its payloads are text.
const contentHandling = ContentHandling.CONVERT_TO_TEXT;
const mockRequest = { contentHandling, requestTemplates: { 'application/json': '{"statusCode":200}' } };
const mockResponse = (body: string) => ({
  contentHandling,
  statusCode: '200',
  responseParameters: mapHeaders((name, value) => [`method.response.header.${name}`, `'${value}'`]),
  responseTemplates: { 'application/json': body },
});

export function addMetadataMethods(api: IRestApi, settings: Settings): Method[] {
  const responseParameters = mapHeaders((name) => [`method.response.header.${name}`, true]);
  return listAnswers(api, settings).flatMap(({ method, path, body }) => {
    const resource = splitPath(path).reduce(findOrAddChild, api.root);
    if (resource.node.tryFindChild(method)) return [];
    const integration = new MockIntegration({ ...mockRequest, integrationResponses: [mockResponse(body)] });
    return resource.addMethod(method, integration, {
      authorizationType: AuthorizationType.NONE,
      apiKeyRequired: false,
      methodResponses: [{ statusCode: '200', responseParameters }],
    });
  });
}

/** Adds the routes to the API's OpenAPI document. As separate resources, they would be erased when it changes. */
export function addMetadataOperations(api: IRestApi, document: OpenApiDocument, settings: Settings): Operation[] {
  const headers = mapHeaders((name) => [
    name,
    document.isSwagger ? { type: 'string' } : { schema: { type: 'string' } },
  ]);
  return listAnswers(api, settings).flatMap(({ method, path, body }) => {
    if (keepsBasePath(document)) {
      warn(api, 'metadataRoute', path, 'the import puts a base path before each path of the document');
      return [];
    }
    const fields = {
      responses: { 200: { description: 'Where to sign in', headers } },
      [INTEGRATION]: { type: 'mock', ...mockRequest, responses: { default: mockResponse(body) } },
    };
    return document.addOperation(method, path, fields) ?? [];
  });
}

function listAnswers(api: IConstruct, settings: Settings): { method: string; path: string; body: string }[] {
  const resource = settings.protectedResource;
  if (!resource) return [];
  // Escape `#` and `$`, which a mapping template would read as its own syntax. Leave CDK tokens alone: they are filled
  // in before the gateway sees the template.
  const json = JSON.stringify(buildResourceMetadata(settings, resource)).replace(
    /#|\$(?!\{Token\[)/g,
    (sign) => `\\u00${sign === '#' ? 23 : 24}`,
  );
  return listMetadataRoutes(resource).flatMap((path) => {
    if (!/^[\w./-]*$/.test(path)) {
      warn(api, 'metadataRoute', path, "a resource's path must be plain, and known at synthesis");
      return [];
    }
    return [
      { method: 'GET', path, body: json },
      { method: 'OPTIONS', path, body: '{}' },
    ];
  });
}

/** Creates the resource directly, since a LambdaRestApi refuses `addResource`. */
const findOrAddChild = (parent: IResource, pathPart: string): IResource =>
  parent.getResource(pathPart) ?? new Resource(parent, pathPart, { parent, pathPart });
