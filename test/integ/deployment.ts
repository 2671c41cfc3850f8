import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { ReceiveMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import { GetParameterCommand, SSMClient } from '@aws-sdk/client-ssm';
import { KeyStore } from 'cdk-keygate/keys';
import { clientConfig } from '../../lib/tools/cli/aws-session';
import { PROJECT_ROOT } from './project-root';
import { send } from './send';
import { SITES, urlOutputOf } from './stack/sites';

const CLI = join(PROJECT_ROOT, 'dist/keygate.js');
const READY_MS = 60_000;

/** The deployed stack, as the checks reach it. Once `signal` aborts, its requests and waits throw. */
export class Deployment {
  #notices = [];

  /** `folder` is for scratch files. */
  constructor({ region, emulator }, outputs, folder, signal) {
    Object.assign(this, { region, emulator, outputs, folder, signal });
    const config = clientConfig({ region });
    this.store = new KeyStore({ tableName: outputs.Table, client: new DynamoDBClient(config), actor: 'integ' });
    this.lambda = new LambdaClient(config);
    this.ssm = new SSMClient(config);
    // An emulator's queue URL may name AWS's own host.
    this.sqs = new SQSClient({ ...config, useQueueUrlAsEndpoint: false });
  }

  /** Both `send`s take a path and `{ key, method, headers, body }`, and give `{ status, headers, body }`. */
  site(name) {
    const url = this.outputs[urlOutputOf(name)];
    const requestOf = (path, { key, ...request } = {}) => ({
      ...request,
      url,
      path,
      headers: { ...(key && { 'x-api-key': key }), ...request.headers },
    });
    return {
      name,
      apiId: new URL(url).hostname.split('.')[0],
      send: (path, options) => send(requestOf(path, options), this),
      sendFromElsewhere: (path, options) => this.#relay(requestOf(path, options)),
    };
  }

  /** New stages and roles take a moment to work. What still fails after that is for the checks to report. */
  async untilReady() {
    const deadline = Date.now() + READY_MS;
    for (const site of SITES.map((name) => this.site(name))) {
      const isReady = async () => {
        const { status } = await site.send(site.name === 'console' ? '/' : '/public/1').catch(() => ({}));
        return status === 200 || status === 401;
      };
      while (!(await isReady()) && Date.now() < deadline) await this.wait(1000);
    }
  }

  wait(ms) {
    return sleep(ms, undefined, { signal: this.signal });
  }

  /** Gives `{ id, key, owner }`. The owner is new, so that no check uses another's counts. */
  async issue(fields = {}) {
    const owner = `integ-${randomUUID().slice(0, 8)}`;
    return { owner, ...(await this.store.create({ owner, expires: '1h', ...fields })) };
  }

  /** All that have come through EventBridge so far, after a short wait for more. */
  async notices() {
    const receive = new ReceiveMessageCommand({
      QueueUrl: this.outputs.Notices,
      MaxNumberOfMessages: 10,
      WaitTimeSeconds: 2,
    });
    const { Messages = [] } = await this.sqs.send(receive, { abortSignal: this.signal });
    this.#notices.push(...Messages.map(({ Body }) => JSON.parse(Body).detail));
    return this.#notices;
  }

  /** The bytes that sign identity tokens. Parameter Store reads Secrets Manager too, which saves the project a client. */
  async readTokenSecret() {
    const Name = `/aws/reference/secretsmanager/${this.outputs.TokenSecretName}`;
    const { Parameter } = await this.ssm.send(new GetParameterCommand({ Name, WithDecryption: true }), {
      abortSignal: this.signal,
    });
    return new TextEncoder().encode(Parameter.Value);
  }

  /** The report of `keygate check`. */
  async check({ apiId }, config) {
    const file = join(this.folder, `${apiId}.json`);
    writeFileSync(file, JSON.stringify(config));
    const args = [CLI, 'check', '--api', apiId, '--config', file, '--region', this.region, '--json'];
    // It exits with 1 where it finds something.
    const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { signal: this.signal }).catch(
      (error) => error,
    );
    if (!stdout) throw new Error(`keygate check gave no report: ${stderr}`);
    return JSON.parse(stdout);
  }

  async #relay(request) {
    const invoke = new InvokeCommand({ FunctionName: this.outputs.Relay, Payload: JSON.stringify(request) });
    const { Payload, FunctionError } = await this.lambda.send(invoke, { abortSignal: this.signal });
    const answer = JSON.parse(Payload.transformToString());
    if (FunctionError) throw new Error(`the relay failed: ${answer.errorMessage}`);
    return answer;
  }
}
