import type { Command } from 'commander';
import { formatTable } from '../../base/columns';
import { KeygateError } from '../../base/errors';
import { withDefaults } from '../../config/defaults';
import type { Authentication } from '../../core/authentication';
import { buildAuthorizer } from '../../doors/authorizer/build-authorizer';
import type { LogEntry } from '../../runtime/log/entries';
import { type RequestOptions, restEvent } from '../testing/authorizer-events';
import { outcomeOf } from '../testing/outcome';
import { sourceIn } from './config-options';
import { type Connection, namesTable, type TableOptions, withTable, withTableOptions } from './connection';
import { usageError } from './failure';
import { collect } from './keys/options';
import { localGateInputs } from './local-gate';
import { printResult } from './output';
import { readPem } from './pem';

interface Options extends TableOptions {
  readonly header?: string[];
  readonly ip?: string;
  readonly cert?: string;
  readonly extensions?: string;
}

export function addExplain(program: Command): void {
  withTableOptions(
    program.command('explain <method> <path>').description('show how a request would be judged, and change nothing'),
  )
    .option('-H, --header <line>', 'a header, such as "x-api-key: ..." (repeats)', collect)
    .option('--ip <address>', "the caller's address")
    .option('--cert <file>', "the caller's certificate, as if the gateway had verified it")
    .option('--extensions <module>', 'your own authenticators and checks, which do run')
    .action(async (method: string, path: string, options: Options) => {
      if (!/^[a-z]+$/i.test(method) || !path.startsWith('/')) {
        throw usageError('Give a method and a path, such as: keygate explain GET /orders/7');
      }
      const certificatePem = options.cert && readPem(options.cert).toString();
      const request = { method, path, headers: headersIn(options.header), sourceIp: options.ip, certificatePem };
      const explanation = await (namesTable(options)
        ? withTable(options, (table) => explain(request, options, table))
        : explain(request, options));
      await printResult(options, explanation, describe(explanation));
      if ((explanation.wouldBe ?? explanation.status) === 500) {
        throw new KeygateError('unavailable', `The authorizer could not decide: ${explanation.detail}`);
      }
    });
}

async function explain(request: RequestOptions, options: Options, table?: Connection) {
  const source = sourceIn(options);
  const answers = new Map<string, Authentication>();
  const entries: LogEntry[] = [];
  const onAuthentication = (name: string, answer: Authentication) => answers.set(name, answer);
  const inputs = await localGateInputs({
    source,
    options,
    table,
    readOnly: true,
    onAuthentication,
    log: (entry) => entries.push(entry),
  });
  const { status, identity } = await outcomeOf(buildAuthorizer(...inputs), restEvent(request));
  const { method, path, rule, reason, detail, status: enforced } = entries.at(-1) as LogEntry;
  const authenticators = Object.keys(withDefaults(source.config).authenticators).map((name) => ({
    name,
    said: sayingOf(answers.get(name), enforced === 500),
  }));
  return {
    method,
    path,
    rule,
    authenticators,
    status,
    wouldBe: enforced === status ? undefined : enforced,
    reason,
    detail: detail && source.values.readable(detail),
    identity,
  };
}

function sayingOf(answer: Authentication | undefined, failed: boolean): string {
  if (!answer) return failed ? 'gave no answer' : 'was not asked';
  if (answer.kind === 'absent') return 'found no credential';
  if (answer.kind === 'rejected') {
    return `rejected it: ${[answer.reason, answer.keyId, answer.detail].filter(Boolean).join(', ')}`;
  }
  const { principal, keyId, authorities } = answer.identity;
  return `identified ${principal}${keyId ? ` (${keyId})` : ''}, with ${authorities.join(', ') || 'no authorities'}`;
}

function describe({
  method,
  path,
  rule,
  authenticators,
  status,
  wouldBe,
  reason,
  detail,
}: Awaited<ReturnType<typeof explain>>): string {
  const verdict = wouldBe ? `200 in report mode, else ${wouldBe}` : String(status);
  return formatTable([
    ['Request', `${method} ${path}`],
    ['Rule', rule ?? 'none'],
    ...authenticators.map(({ name, said }) => ['Credential', `"${name}" ${said}`]),
    ['Status', `${verdict} ${[reason ?? 'allowed', detail].filter(Boolean).join(': ')}`],
  ]);
}

function headersIn(lines: readonly string[] = []): Record<string, string[]> {
  const headers = new Map<string, string[]>();
  for (const line of lines) {
    const [, name, value = ''] = /^([^\s:]+):(.*)$/s.exec(line) ?? [];
    if (!name) throw usageError('--header takes "Name: value"');
    headers.set(name, [...(headers.get(name) ?? []), value.trim()]);
  }
  return Object.fromEntries(headers);
}
