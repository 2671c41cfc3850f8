import type { Command } from 'commander';
import { formatTable } from '../../../base/columns';
import { invalidInput, KeygateError } from '../../../base/errors';
import { compileRules } from '../../../config/compile-rules';
import { isMetered, type Settings, withDefaults } from '../../../config/defaults';
import type { Authentication } from '../../../core/authentication';
import { buildAuthorizer } from '../../../handlers/authorizer/build-authorizer';
import { findStatuses } from '../../../manage/console/explain/statuses';
import { describeWait } from '../../../manage/console/explain/wait';
import { KeyStore } from '../../../manage/store/key-store';
import type { LogEntry } from '../../../runtime/log/entries';
import { groupByName, type RequestOptions, restEvent } from '../../testing/authorizer-events';
import { outcomeOf } from '../../testing/outcome';
import { loadSource } from '../config-options';
import { type Connection, namesTable, type TableOptions, withTable, withTableOptions } from '../connection';
import { collect, readPem } from '../flag-values';
import { prepareLocalGate } from '../local-gate';
import { note, printResult } from '../terminal/output';
import { type Billing, billingOf, billingRows } from './billing';
import { buildTokenRows, explainToken, withStandInSecret } from './identity-token';

const COST_REASONS: readonly unknown[] = ['cost_over_limit', 'rate_limited', 'no_credits'];
const NO_CONFIG =
  'warning: With no --config, only the key was checked. Your rules, limits, credits or a suspension may still refuse the request.';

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
        throw invalidInput('Give a method and a path, such as: keygate explain GET /orders/7');
      }
      const certificatePem = options.cert && readPem(options.cert).toString();
      const request = { method, path, headers: parseHeaders(options.header), sourceIp: options.ip, certificatePem };
      const explanation = await (namesTable(options)
        ? withTable(options, (table) => explain(request, options, table))
        : explain(request, options));
      if (namesTable(options) && options.config === undefined) note(NO_CONFIG);
      await printResult(options, explanation, describe(explanation));
      if ((explanation.wouldBe ?? explanation.status) === 500) {
        throw new KeygateError('unavailable', `The authorizer could not decide: ${explanation.detail}`);
      }
    });
}

async function explain(request: RequestOptions, options: Options, table?: Connection) {
  const source = loadSource(options);
  const answers = new Map<string, Authentication>();
  const entries: LogEntry[] = [];
  const inputs = await prepareLocalGate({
    source,
    options,
    table,
    readOnly: true,
    onAuthentication: (name, answer) => answers.set(name, answer),
    log: (entry) => entries.push(entry),
  });
  const [config, extensions, overrides] = withStandInSecret(inputs);
  // Without the counts, a caller who is over a limit or out of credits would seem to get in.
  const authorizer = buildAuthorizer(config, extensions, { ...overrides, readsCounts: table !== undefined });
  const { status: answered, identity, context } = await outcomeOf(authorizer, restEvent(request));
  const logged = entries.at(-1) as LogEntry;
  const settings = withDefaults(source.config);
  const { status, guardStatus } = findStatuses(settings, logged);
  const isOnlyReported = answered === 200 && logged.status !== 200;
  return {
    method: logged.method,
    path: logged.path,
    rule: logged.rule,
    authenticators: Object.keys(settings.authenticators).map((name) => ({
      name,
      said: describeAnswer(answers.get(name), logged.status === 500),
    })),
    status: isOnlyReported ? 200 : status,
    wouldBe: isOnlyReported ? status : undefined,
    guardStatus,
    retryAfterSeconds: context.retryAfter ? Number(context.retryAfter) : undefined,
    reason: logged.reason,
    detail: logged.detail && source.values.readable(logged.detail),
    identity,
    identityToken: explainToken(source, context),
    billing: await explainBilling(settings, logged, [...answers.values()], table),
  };
}

/** Explains the cost, but only if the request would be counted or is refused because of its cost. */
async function explainBilling(
  settings: Settings,
  logged: LogEntry,
  answers: readonly Authentication[],
  table?: Connection,
): Promise<Billing | undefined> {
  const callers = answers.filter((answer) => answer.kind === 'identity');
  // The log may shorten a rule's label, so compare only the position that starts it, such as `rules[1]`.
  const parsePosition = (label?: string) => label?.split(' ')[0];
  const rule = compileRules(settings).find(({ label }) => parsePosition(label) === parsePosition(logged.rule));
  const costMatters = logged.status === 200 || COST_REASONS.includes(logged.reason);
  if (!isMetered(settings) || !rule || callers.length === 0 || !costMatters) return undefined;
  const store = table && new KeyStore({ tableName: table.tableName, client: table.client });
  return billingOf(settings, rule.cost, callers, store?.owners);
}

function describeAnswer(answer: Authentication | undefined, failed: boolean): string {
  if (!answer) return failed ? 'gave no answer' : 'was not asked';
  if (answer.kind === 'absent') return 'found no credential';
  if (answer.kind === 'rejected') {
    return `rejected it: ${[answer.reason, answer.keyId, answer.detail].filter(Boolean).join(', ')}`;
  }
  const { principal, keyId, authorities } = answer.identity;
  return `identified ${principal}${keyId ? ` (${keyId})` : ''}, with ${authorities.join(', ') || 'no authorities'}`;
}

function describe(explanation: Awaited<ReturnType<typeof explain>>): string {
  const { status, wouldBe, guardStatus, retryAfterSeconds, reason = 'allowed', detail } = explanation;
  const answered = wouldBe ? `200 in report mode, else ${wouldBe}` : status;
  return formatTable([
    ['Request', `${explanation.method} ${explanation.path}`],
    ['Rule', explanation.rule ?? 'none'],
    ...explanation.authenticators.map(({ name, said }) => ['Credential', `"${name}" ${said}`]),
    ['Status', `${answered} ${[reason, detail].filter(Boolean).join(': ')}`],
    ...(guardStatus ? [['Guard', `${wouldBe ? '200 in report mode, else ' : ''}${guardStatus}`]] : []),
    ...(retryAfterSeconds ? [['Resets', describeWait(retryAfterSeconds)]] : []),
    ...(explanation.billing ? billingRows(explanation.billing) : []),
    ...(explanation.identityToken ? buildTokenRows(explanation.identityToken) : []),
  ]);
}

function parseHeaders(lines: readonly string[] = []): Record<string, string[]> {
  const pairs = lines.map((line) => {
    const [, name, value = ''] = /^([^\s:]+):(.*)$/s.exec(line) ?? [];
    if (!name) throw invalidInput('--header takes "Name: value"');
    return [name, value.trim()] as const;
  });
  return groupByName(pairs, (values) => values);
}
