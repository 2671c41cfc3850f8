import { type Command, Option } from 'commander';
import { readConfigFile } from '../../../config/config-file';
import type { Settings } from '../../../config/defaults';
import { withDefaults } from '../../../config/defaults';
import { SAMPLE_CONFIG } from '../../../config/deployment/sample-api';
import type { KeygateConfig } from '../../../config/types';
import { offerOf } from '../../../manage/console/offer';
import { KeyStore, userName } from '../../../manage/store/key-store';
import type { LogEntry } from '../../../runtime/log/entries';
import { type GatewayOptions, startGateway } from '../../local/gateway';
import { proxyBackend } from '../../local/proxy-backend';
import { sampleBackend } from '../../local/sample-backend';
import { explainFailure, usageError } from '../failure';
import { localAuthorizer } from '../local-authorizer';
import { print } from '../output';
import { readPem } from '../pem';
import { portIn, say, untilStopped } from '../serving';
import { welcome } from './welcome';

const DEFAULT_PORT = '3000';

interface Options {
  readonly port: string;
  readonly target?: string;
  readonly config?: string;
  readonly extensions?: string;
  readonly cert?: string;
  readonly key?: string;
  readonly ca?: string;
}

export function addDev(program: Command): void {
  program
    .command('dev')
    .description('run a local gateway and key table on 127.0.0.1')
    .addOption(new Option('--port <port>', 'the port; 0 takes a free one').env('PORT').default(DEFAULT_PORT))
    .option('--target <url>', 'guard your own server, in place of the sample Lambdas')
    .option('--config <file>', "the authorizer's config, as JSON")
    .option('--extensions <module>', 'your own authenticators and checks')
    .option('--cert <file>', "for mutual TLS: the server's certificate")
    .option('--key <file>', "for mutual TLS: the server's private key")
    .option('--ca <file>', "for mutual TLS: the CA of the clients' certificates")
    .action(serve);
}

async function serve(options: Options): Promise<void> {
  const isSample = options.config === undefined && options.target === undefined;
  const config = watchingChanges(
    options.config === undefined ? (isSample ? SAMPLE_CONFIG : {}) : readConfigFile(options.config),
  );
  const settings = withDefaults(config);
  const backend = options.target === undefined ? sampleBackend(!isSample) : proxyBackend(targetIn(options.target));
  const [port, tls] = [portIn(options.port || DEFAULT_PORT, '--port or PORT'), tlsIn(options)];
  const stopped = untilStopped();
  const table = await (await import('../../local/local-table')).openLocalTable(true);
  try {
    const authorizer = await localAuthorizer({ config, options, table, log: (entry) => say(lineOf(entry, settings)) });
    const gateway = await startGateway({
      port,
      tls,
      authorizer,
      backend,
      settings,
      onProblem: say,
    });
    const offer = offerOf(settings);
    const pages = await (await import('../../local/console-server')).startConsole({
      port: 0,
      table: { tableName: table.tableName, client: table.client },
      offer: () => offer,
      actor: userName(),
      onFault: (error) => say(explainFailure(error)),
    });
    try {
      await print(
        await welcome({
          link: pages.link,
          url: gateway.url,
          settings,
          isSample,
          store: new KeyStore({ ...table, actor: 'keygate dev' }),
        }),
      );
      await stopped;
    } finally {
      await Promise.all([gateway.close(), pages.close()]);
    }
  } finally {
    await table.close();
  }
}

/** So that a change shows at once while one tries things, unless the config says how long keys are trusted. */
const watchingChanges = (config: KeygateConfig): KeygateConfig =>
  config.cache?.memorySeconds === undefined ? { ...config, cache: { changeSeconds: 1, ...config.cache } } : config;

function lineOf(
  { status, method, path, outcome, reason, detail, principal, keyId, rule }: LogEntry,
  { mode }: Settings,
): string {
  const request = [status && mode === 'report' ? 200 : status, method, path].filter(Boolean).join(' ');
  const verdict = [outcome === 'would_refuse' ? `would refuse with ${status}` : outcome, reason, detail]
    .filter(Boolean)
    .join(': ');
  return [request, verdict, principal, keyId, rule].filter(Boolean).join('  ');
}

function targetIn(text: string): URL {
  if (!/^https?:\/\//.test(text) || !URL.canParse(text)) {
    throw usageError('--target must be a URL, such as http://127.0.0.1:8080');
  }
  return new URL(text);
}

function tlsIn({ cert, key, ca }: Options): GatewayOptions['tls'] {
  if (cert && key && ca) return { cert: readPem(cert), key: readPem(key), ca: readPem(ca) };
  if (cert || key || ca) throw usageError('Mutual TLS needs all of --cert, --key and --ca');
  return undefined;
}
