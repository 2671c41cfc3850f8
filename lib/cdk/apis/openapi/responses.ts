// A REST API's gateway responses belong in its document: each import of a changed document erases those that are not.
import { isDeferred } from '../properties';
import type { GatewayResponse, OwnResponse } from '../rest-responses';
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
