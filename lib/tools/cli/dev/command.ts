import { type Command, Option } from 'commander';
import { invalidInput } from '../../../base/errors';
import { userName } from '../../../base/user-name';
import { withDefaults } from '../../../config/defaults';
import type { KeygateConfig } from '../../../config/types';
import { buildAuthorizer } from '../../../handlers/authorizer/build-authorizer';
import { buildDeploymentInfo } from '../../../manage/console/deployment-info';
import { KeyStore } from '../../../manage/store/key-store';
import type { LogEntry } from '../../../runtime/log/entries';
import { type GatewayOptions, startGateway } from '../../local/gateway';
import { createAuthorizerHandler, createGuardHandler, type GatewayHandler } from '../../local/handlers';
import { proxyBackend } from '../../local/proxy-backend';
import { publishGateway, withdrawGateway } from '../../local/running-gateways';
import { sampleBackend } from '../../local/sample-backend';
import { addSamples, SAMPLE_CUSTOMER } from '../../local/samples';
import { type ConfigOptions, loadSource, withConfigOptions } from '../config-options';
import type { Connection } from '../connection';
import { parsePort, readPem } from '../flag-values';
import { prepareLocalGate } from '../local-gate';
import { explainFailure } from '../terminal/failure';
import { print, printLog } from '../terminal/output';
import { untilStopped } from '../terminal/signals';
import { checkIdentityToken, describeIdentity } from './identity-token';
import { formatLogLine } from './log-line';
import { reloading } from './reloading';
import { DEV_CONFIG } from './sample-config';
import { DEMO_OWNER, welcome } from './welcome';

const DEFAULT_PORT = '3000';

interface Options extends ConfigOptions {
  readonly port: string;
  readonly target?: string;
  readonly guard?: boolean;
  readonly samples?: boolean;
  readonly extensions?: string;
  readonly cert?: string;
  readonly key?: string;
  readonly ca?: string;
}

export function addDev(program: Command): void {
  withConfigOptions(program.command('dev').description('run a local gateway and key table on 127.0.0.1'))
    .addOption(new Option('--port <port>', 'the port; 0 takes a free one').env('PORT').default(DEFAULT_PORT))
    .option('--target <url>', 'guard your own server, in place of the sample Lambdas')
    .option('--guard', 'answer as the guard does, with 429 and rate-limit headers')
    .option('--samples', 'fill the local table with made-up customers and a month of usage')
    .option('--extensions <module>', 'your own authenticators and checks')
    .option('--cert <file>', "for mutual TLS: the server's certificate")
    .option('--key <file>', "for mutual TLS: the server's private key")
    .option('--ca <file>', "for mutual TLS: the CA of the clients' certificates")
    .action(serve);
}

async function serve(options: Options): Promise<void> {
  const isSample = options.config === undefined && options.target === undefined;

  const backend = options.target === undefined ? sampleBackend(!isSample) : proxyBackend(parseTarget(options.target));
  const [port, tls] = [parsePort(options.port || DEFAULT_PORT, '--port or PORT'), readTlsFiles(options)];
  const stopped = untilStopped();
  const { LOCAL_FOLDER, openLocalTable } = await import('../../local/local-table');
  const table = await openLocalTable(true);
  const servers: { close(): Promise<void> }[] = [];
  try {
    const watched = [options.config, options.extensions].flatMap((path) => path ?? []);
    const loaded = await reloading(watched, () => loadHandler(options, isSample ? DEV_CONFIG : {}, table));
    const samples = options.samples ? await addSamples(table, loaded.current.settings) : undefined;
    const handler: GatewayHandler = (...exchange) => loaded.current.handler(...exchange);
    const gateway = await startGateway({ port, tls, handler, backend, onProblem: printLog });
    servers.push(gateway);
    const customer = options.samples ? SAMPLE_CUSTOMER : DEMO_OWNER;
    const pages = await (await import('../../local/console-server')).startConsole({
      port: 0,
      table: { tableName: table.tableName, client: table.client },
      deployment: () => buildDeploymentInfo(loaded.current.settings),
      actor: userName(),
      customer,
      onFault: (error) => printLog(explainFailure(error)),
    });
    servers.push(pages);
    const publish = () => publishGateway(LOCAL_FOLDER, gateway.port, loaded.current.settings);
    publish();
    let { aboutIdentity } = loaded.current;
    await print(
      await welcome({
        link: pages.link,
        customer,
        customerLink: pages.customerLink,
        url: gateway.url,
        settings: loaded.current.settings,
        isSample,
        samples,
        aboutIdentity,
        store: new KeyStore({ ...table, actor: 'keygate dev' }),
      }),
    );
    const onReload = () => {
      publish();
      for (const line of loaded.current.aboutIdentity) if (!aboutIdentity.includes(line)) printLog(line);
      aboutIdentity = loaded.current.aboutIdentity;
    };
    await (watched.length > 0 ? loaded.watch(stopped, onReload) : stopped);
  } finally {
    await Promise.all(servers.map((server) => server.close()));
    await table.close();
    withdrawGateway(LOCAL_FOLDER);
  }
}

async function loadHandler(options: Options, fallback: KeygateConfig, table: Connection) {
  const given = loadSource(options, fallback);
  const source = { ...given, config: withChangePolling(given.config) };
  const settings = withDefaults(source.config);
  const log = (entry: LogEntry) => printLog(source.values.readable(formatLogLine(entry, settings, options.guard)));
  const [config, extensions, overrides] = await prepareLocalGate({ source, options, table, log });
  checkIdentityToken(source);
  const inAnswers = source.values.namesIn([config.cors, config.responses]);
  if (inAnswers.length > 0)
    printLog(`Refusals hold a placeholder for ${inAnswers.join(' and ')}; pass --value NAME=VALUE to fill it in.`);
  const handler = options.guard
    ? createGuardHandler(config, extensions, overrides)
    : createAuthorizerHandler(buildAuthorizer(config, extensions, overrides), settings);
  return { settings, handler, aboutIdentity: describeIdentity(source, options) };
}

/** Makes a changed key take effect within a second, unless the config itself says how long keys are cached. */
const withChangePolling = (config: KeygateConfig): KeygateConfig =>
  config.cache?.memorySeconds === undefined ? { ...config, cache: { changeSeconds: 1, ...config.cache } } : config;

function parseTarget(text: string): URL {
  if (!/^https?:\/\//.test(text) || !URL.canParse(text)) {
    throw invalidInput('--target must be a URL, such as http://127.0.0.1:8080');
  }
  return new URL(text);
}

function readTlsFiles({ cert, key, ca }: Options): GatewayOptions['tls'] {
  if (cert && key && ca) return { cert: readPem(cert), key: readPem(key), ca: readPem(ca) };
  if (cert || key || ca) throw invalidInput('Mutual TLS needs all of --cert, --key and --ca');
  return undefined;
}
