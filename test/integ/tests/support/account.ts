// As much of an account as the CDK CLI needs to upload its assets and begin a stack, which fails to deploy.
import { serve } from '../../../support/servers';
import { ACCOUNT } from './template';

export const tags = (fields) =>
  Object.entries(fields)
    .map(([name, value]) => `<${name}>${value}</${name}>`)
    .join('');

/**
 * `stacks` has each stack's status, and `files` the bucket's keys. `answers` replaces the answer to an action or an S3
 * method, and its `site` answers requests to the stack's URLs.
 */
export async function startAccount(answers = {}, stackFields = {}) {
  const stacks = new Map([['Theirs', 'CREATE_COMPLETE']]);
  const files = new Set(['theirs.zip']);
  const calls = [];
  const usual = {
    GetCallerIdentity: ({ reply }) => reply({ Account: ACCOUNT.id, Arn: `arn:aws:iam::${ACCOUNT.id}:root` }),
    GetParameter: ({ json }) => json(200, { Parameter: { Value: '30' } }),
    DescribeStacks: ({ reply, fail, name }) =>
      stacks.has(name)
        ? reply({
            Stacks: tags({
              member: tags({ StackName: name, StackId: name, StackStatus: stacks.get(name), ...stackFields }),
            }),
          })
        : fail(400, 'ValidationError', `Stack with id ${name} does not exist`),
    CreateChangeSet: ({ fail }) => fail(400, 'ValidationError', 'Too many stacks'),
    DeleteStack: ({ reply, name }) => stacks.delete(name) && reply({}),
    ListStackResources({ reply }) {
      const member = (ResourceType, PhysicalResourceId, ResourceStatus) =>
        tags({ member: tags({ ResourceType, PhysicalResourceId, ResourceStatus }) });
      const [gone, left] = [
        member('AWS::SQS::Queue', 'queue', 'DELETE_COMPLETE'),
        member('AWS::DynamoDB::Table', 'keys', 'DELETE_FAILED'),
      ];
      reply({ StackResourceSummaries: gone + left });
    },
    GET({ response, query }) {
      const found = query.has('versions') ? [...files].filter((key) => key.startsWith(query.get('prefix') ?? '')) : [];
      response.end(tags({ Result: found.map((Key) => tags({ Version: tags({ Key, VersionId: 'v1' }) })).join('') }));
    },
    PUT: ({ response, key }) => files.add(key) && response.end(),
    DELETE: ({ response, key, query }) =>
      query.get('versionId') === 'v1' && files.delete(key) && response.writeHead(204).end(),
  };

  const url = await serve(({ incoming, response, json, body }) => {
    if (incoming.headers.host.endsWith('.localhost')) return answers.site({ incoming, response, body });
    const { pathname, searchParams: query } = new URL(incoming.url, 'http://127.0.0.1');
    const form = new URLSearchParams(incoming.method === 'POST' ? body : '');
    const action = form.get('Action') ?? incoming.headers['x-amz-target']?.split('.')[1] ?? incoming.method;
    const name = form.get('StackName');
    calls.push(action);
    if (action === 'CreateChangeSet') stacks.set(name, 'REVIEW_IN_PROGRESS');
    const reply = (fields) =>
      response.end(tags({ [`${action}Response`]: tags({ [`${action}Result`]: tags(fields) }) }));
    const fail = (status, Code, Message = Code) => {
      const error = tags({ Error: tags({ Code, Message }) });
      response.writeHead(status).end(form.has('Action') ? tags({ ErrorResponse: error }) : error);
    };
    const key = decodeURIComponent(pathname.split('/').slice(2).join('/'));
    const answer = answers[action] ?? usual[action] ?? (() => fail(403, 'AccessDenied'));
    return answer({ response, json, reply, fail, name, key, query, body });
  });
  return { url, stacks, files, calls };
}
