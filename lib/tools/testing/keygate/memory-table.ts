import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { Worker } from 'node:worker_threads';
import { codeOf, KeygateError } from '../../../base/errors';
import type { JsonObject } from '../../../base/json';
import { keyTableDefinition } from '../../local/table-definition';
import type { TableReply, TableRequest } from './table-messages';

export const TABLE_NAME = 'keygate-test';

interface Waiter {
  resolve(reply: TableReply): void;
  reject(error: Error): void;
}

/**
 * An empty key table in a worker thread. It uses no timer or socket in the test's thread, so fake timers and network
 * mocks do not affect it.
 */
export class MemoryTable {
  private readonly waiters = new Map<number, Waiter>();
  private lastId = 0;
  private worker?: Worker;
  private failure?: Error;

  async start(): Promise<void> {
    // The worker must not inherit the test runner's flags or the user's environment variables.
    this.worker = new Worker(findWorkerFile(), { env: {}, execArgv: [] })
      .on('message', (reply: TableReply) => this.receive(reply))
      .on('error', (cause) => {
        const message = `The test's table failed: ${cause.message.split('\n')[0]}`;
        this.fail(new KeygateError('unavailable', message, { cause }));
      });
    await this.call('CreateTable', keyTableDefinition(TABLE_NAME));
    // dynalite activates the table after a timer of one millisecond, so this loop ends within a few calls.
    for (let isActive = false; !isActive; ) {
      const { Table } = await this.call('DescribeTable', { TableName: TABLE_NAME });
      isActive = (Table as JsonObject).TableStatus === 'ACTIVE';
    }
  }

  /** Calls a DynamoDB operation. If the table refuses it, the error has the name that the AWS SDK would give it. */
  async call(operation: string, input: object): Promise<JsonObject> {
    if (this.failure) throw this.failure;
    const request: TableRequest = { id: ++this.lastId, operation, body: JSON.stringify(input) };
    const { status, body } = await new Promise<TableReply>((resolve, reject) => {
      this.waiters.set(request.id, { resolve, reject });
      this.worker?.ref();
      this.worker?.postMessage(request);
    });
    const output = JSON.parse(body);
    if (status === 200) return output;
    throw Object.assign(new Error(output.message), { name: String(output.__type).replace(/.*#/, '') });
  }

  async stop(): Promise<void> {
    this.fail(new KeygateError('unavailable', 'This Keygate was stopped; call startKeygate for another'));
    await this.worker?.terminate();
  }

  private receive(reply: TableReply): void {
    const waiter = this.waiters.get(reply.id);
    if (!waiter) return;
    this.waiters.delete(reply.id);
    // Unref the idle worker, so that a test that fails before it calls `stop` does not keep the process alive.
    if (this.waiters.size === 0) this.worker?.unref();
    waiter.resolve(reply);
  }

  private fail(error: Error): void {
    this.failure ??= error;
    for (const { reject } of this.waiters.values()) reject(error);
    this.waiters.clear();
  }
}

/**
 * Finds the worker's file in the installed package, since this code may have been bundled elsewhere. An ES module
 * bundle has no `__filename`, so the search also starts from the entry script and the working folder.
 */
function findWorkerFile(): string {
  const starts = [typeof __filename === 'string' ? __filename : undefined, process.argv[1], 'package.json'];
  for (const start of starts.filter((path) => path !== undefined)) {
    try {
      const manifest = createRequire(resolve(start)).resolve('cdk-keygate/package.json');
      return join(dirname(manifest), 'dist', 'table-worker.cjs');
    } catch (error) {
      if (codeOf(error) !== 'MODULE_NOT_FOUND') throw error;
    }
  }
  throw new KeygateError(
    'not_found',
    'startKeygate cannot find the package cdk-keygate; run the test in the project where it is installed',
  );
}
