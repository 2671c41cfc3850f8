import type { Command } from 'commander';
import { invalidInput, KeygateError } from '../../base/errors';
import { printable } from '../../base/text';
import type { CheckResult } from '../check/check-api';
import { isFunctionArn } from '../check/live-api';
import { plural } from '../plural';
import type { AwsOptions } from './aws-session';
import { type ConfigOptions, loadSource, withConfigOptions } from './config-options';
import { withAwsOptions } from './connection';
import { type OutputOptions, printResult } from './terminal/output';

const KINDS = { rest: 'REST', http: 'HTTP', websocket: 'WebSocket' };

interface Options extends AwsOptions, ConfigOptions, OutputOptions {
  readonly api: string;
  readonly function?: string;
}

export function addCheck(program: Command): void {
  withConfigOptions(
    withAwsOptions(program.command('check').description('show what a live API leaves open, and change nothing')),
  )
    .requiredOption('--api <id>', 'a REST, HTTP or WebSocket API')
    .option('--function <arn>', "Keygate's function (default: found from the API's authorizers)")
    .action(async (options: Options) => {
      if (!/^\w[\w-]{0,63}$/.test(options.api)) throw invalidInput("--api takes an API's id, such as a1b2c3d4e5");
      if (options.function !== undefined && !isFunctionArn(options.function)) {
        throw invalidInput("--function takes the function's ARN, as the stack's output KeygateFunctionArn has it");
      }
      const source = loadSource(options);
      const { checkApi } = await import('../check/check-api');
      const result = await checkApi(options.api, options.config === undefined ? undefined : source, options);
      await printResult(options, result, describe(result));
      const { findings, unread } = result;
      if (findings.length > 0)
        throw new KeygateError(
          'conflict',
          `${plural(findings.length, 'finding')}; read each command before you run it`,
        );
      if (unread.length > 0)
        throw new KeygateError('unavailable', 'Part of the API could not be read, so it is not known to be safe');
    });
}

function describe({ api, findings, thenDeploy, unread, unchecked }: CheckResult): string {
  const formatSection = (title: string, lines: readonly string[]) =>
    lines.length > 0 ? [[title, ...lines.map((line) => `  ${line}`)]] : [];
  const isClean = findings.length + unread.length === 0;
  const verdict = unchecked.length > 0 ? ': no findings, but not all could be checked.' : ': nothing found.';
  return [
    [`${KINDS[api.kind]} API ${api.id}, ${plural(api.routes, 'route')}${isClean ? verdict : ''}`],
    ...findings.flatMap(({ subject, message, fix }) => formatSection(`${subject}: ${message}`, [fix])),
    ...formatSection('Then deploy, which also puts any other pending change in force:', thenDeploy),
    ...formatSection('Could not read:', unread),
    ...formatSection('Not checked:', unchecked),
  ]
    .map((lines) => lines.map(printable).join('\n'))
    .join('\n\n');
}
