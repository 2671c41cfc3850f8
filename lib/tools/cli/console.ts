import type { Command } from 'commander';
import { printable } from '../../base/text';
import { userName } from '../../base/user-name';
import { buildDeploymentInfo } from '../../manage/console/deployment-info';
import { KeyStore } from '../../manage/store/key-store';
import { loadSettings } from './config-options';
import { type KeysOptions, withActorOption, withTable, withTableOptions } from './connection';
import { parsePort } from './flag-values';
import { findActor } from './store';
import { explainFailure } from './terminal/failure';
import { note, printResult } from './terminal/output';
import { untilStopped } from './terminal/signals';

interface Options extends KeysOptions {
  readonly port: string;
}

export function addConsole(program: Command): void {
  withActorOption(
    withTableOptions(
      program.command('console').description('serve the console on 127.0.0.1, with your own AWS credentials'),
    ),
  )
    .option('--port <port>', 'the port; 0 takes a free one', '0')
    .action((options: Options) => {
      const port = parsePort(options.port, '--port');
      const settings = loadSettings(options);
      const stopped = untilStopped();
      return withTable({ ...options, sharesLocalTable: true }, async ({ tableName, client, deployed }) => {
        // Read one key now, so that a wrong table or profile fails in the terminal and not in the browser.
        await new KeyStore({ tableName, client }).page({}, { limit: 1 });
        const deployment = buildDeploymentInfo(settings, undefined, deployed?.[0]);
        const { link, close } = await (await import('../local/console-server')).startConsole({
          port,
          table: { tableName, client },
          deployment: () => deployment,
          actor: (await findActor(options)) ?? userName(),
          onFault: (error) => note(explainFailure(error, { tableName })),
        });
        try {
          await printResult(
            options,
            { link },
            `The console for ${printable(tableName)} is at this link, which signs you in. Ctrl-C stops it.\n\n  ${link}\n`,
          );
          await stopped;
        } finally {
          await close();
        }
      });
    });
}
