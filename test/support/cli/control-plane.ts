// API Gateway's and Lambda's management APIs, with the replies' shapes of AWS's API reference and one item on each page.
import { serve } from '../servers';

export const FUNCTION = 'arn:aws:lambda:us-east-1:123456789012:function:auth';
export const uriOf = (arn) => `arn:aws:apigateway:us-east-1:lambda:path/2015-03-31/functions/${arn}/invocations`;

export const policyFor = (sourceArn) => ({
  Policy: JSON.stringify({
    Statement: [
      {
        Effect: 'Allow',
        Principal: { Service: 'apigateway.amazonaws.com' },
        Action: 'lambda:InvokeFunction',
        Condition: { ArnLike: { 'AWS:SourceArn': `arn:aws:execute-api:us-east-1:123456789012:${sourceArn}` } },
      },
    ],
  }),
});

const STATUSES = { BadRequestException: 400, TooManyRequestsException: 429 };

/** `replies` maps paths to a value, a list to page through, or an error's name. */
export async function controlPlane(replies) {
  const methods = new Set();
  const all = {
    '/v2/domainnames': [],
    [`/2015-03-31/functions/${FUNCTION}/configuration`]: { Description: 'Keygate authorizer' },
    [`/2015-03-31/functions/${FUNCTION}/policy`]: policyFor('abc/authorizers/*'),
    ...replies,
  };
  const url = await serve(({ incoming, response, json }) => {
    methods.add(incoming.method);
    const { pathname, searchParams } = new URL(incoming.url, 'http://127.0.0.1');
    const reply =
      all[decodeURIComponent(pathname)] ??
      (pathname.startsWith('/2015') ? 'ResourceNotFoundException' : 'NotFoundException');
    if (typeof reply === 'string') {
      response.setHeader('x-amzn-errortype', reply);
      return json(reply.includes('NotFound') ? 404 : (STATUSES[reply] ?? 403), { message: reply });
    }
    if (!Array.isArray(reply)) return json(200, reply);
    const items = pathname.endsWith('/routingrules') ? 'routingRules' : 'items';
    const [list, token] = pathname.startsWith('/v2') ? [items, 'nextToken'] : ['item', 'position'];
    const at = Number(searchParams.get(token) ?? 0);
    return json(200, { [list]: reply.slice(at, at + 1), [token]: at + 1 < reply.length ? String(at + 1) : undefined });
  });
  return { url, methods };
}

/** CloudFormation's reply for a stack that has these outputs. */
export function describeStacksReply(outputs) {
  const members = Object.entries(outputs).map(
    ([name, value]) => `<member><OutputKey>${name}</OutputKey><OutputValue>${value}</OutputValue></member>`,
  );
  return `<R><DescribeStacksResult><Stacks><member><Outputs>${members.join('')}</Outputs></member></Stacks></DescribeStacksResult></R>`;
}
