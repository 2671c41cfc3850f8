// The backend of the sample API's protected routes. It answers with the caller's identity.

import type { APIGatewayProxyResult } from 'aws-lambda';
import { requireAuthority } from '../lib/handlers/backend';

export const handler = requireAuthority(
  [],
  (_event, _context, identity): APIGatewayProxyResult => ({
    statusCode: 200,
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(identity),
  }),
);
