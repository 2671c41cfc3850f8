import * as z from 'zod/mini';
import { version } from '../../../package.json';
import { type ApiRoute, ROUTES } from './routes';
import { ANSWERS, NOTHING } from './schemas';

/** Builds the document from the schemas that check the input. `headers` are those that can carry a credential. */
export function openApiDocument(headers: readonly string[]): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of ROUTES)
    paths[route.path] = { ...paths[route.path], [route.method.toLowerCase()]: buildOperation(route) };
  const buildScheme = (name: string) => ({ type: 'apiKey', in: 'header', name });
  return {
    openapi: '3.1.0',
    info: { title: 'Keygate console', version },
    servers: [{ url: '..' }],
    security: headers.map((name) => ({ [name]: [] })),
    paths,
    components: {
      schemas: Object.fromEntries(Object.entries(ANSWERS).map(([name, schema]) => [name, toJsonSchema(schema)])),
      securitySchemes: Object.fromEntries(headers.map((name) => [name, buildScheme(name)])),
    },
  };
}

function buildOperation({ action, path, summary, query = NOTHING, body, answer, status }: ApiRoute): object {
  const json = (schema: object) => ({ 'application/json': { schema } });
  const response = (description: string, name: string) => ({
    description,
    content: json({ $ref: `#/components/schemas/${name}` }),
  });
  const { properties = {}, required = [] } = toJsonSchema(query);
  return {
    operationId: action,
    summary,
    parameters: [
      ...(path.includes('{id}') ? [{ name: 'id', in: 'path', required: true, schema: { type: 'string' } }] : []),
      ...Object.entries(properties).map(([name, schema]) => ({
        name,
        in: 'query',
        required: required.includes(name),
        schema,
      })),
    ],
    requestBody: body && { content: json(toJsonSchema(body)) },
    responses: { [status ?? 200]: response('Done', answer), default: response('Refused or failed', 'Error') },
  };
}

function toJsonSchema(schema: z.ZodMiniType) {
  const { $schema, ...rest } = z.toJSONSchema(schema);
  return rest;
}
