// Puts a REST API's gateway responses into its OpenAPI document. API Gateway erases any that are defined elsewhere each
// time that it imports a changed document.

import type { GatewayResponse, OwnResponse } from '../../../config/deployment/gateway-responses';
import { isDeferred } from '../properties';
import type { OpenApiDocument } from './document';

const RESPONSES = 'x-amazon-apigateway-gateway-responses';

/** Whether synthesis can read the document's own responses, and so add to them. */
export const hasPlainResponses = ({ body }: OpenApiDocument): boolean =>
  !isDeferred(body[RESPONSES]) && !('$ref' in Object(body[RESPONSES]));

export const listResponses = (document: OpenApiDocument): OwnResponse[] =>
  Object.entries(document.readObject(document.body[RESPONSES], RESPONSES)).map(([responseType, response]) => ({
    ...Object(response),
    responseType,
  }));

export function addResponse(document: OpenApiDocument, { responseType, ...response }: GatewayResponse): void {
  document.body[RESPONSES] = { ...document.readObject(document.body[RESPONSES], RESPONSES), [responseType]: response };
  document.save();
}
