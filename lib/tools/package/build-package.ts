// Turns a config into the files of a package. It writes nothing, so a bad config leaves no half-made folder.
import { readFileSync } from 'node:fs';
import { type Settings, usesTable, withDefaults } from '../../config/defaults';
import { bundleExtensions } from '../../config/deployment/bundle-extensions';
import { EXPIRY_SETTINGS, hasExpiryNotices, listExpiryFiles } from '../../config/deployment/expiry';
import { buildDeploymentFacts, formatFactsOutput } from '../../config/deployment/facts';
import { listConfigFiles, readFunctionFiles, refuseMissingExtensions } from '../../config/deployment/function-files';
import { AUTHORIZER_SETTINGS } from '../../config/deployment/function-settings';
import { gatewayResponses } from '../../config/deployment/gateway-responses';
import {
  allowNotices,
  buildNoticeStatements,
  buildSecretStatements,
  listSecrets,
} from '../../config/deployment/statements';
import { readTokenSettings } from '../../config/identity-token/settings';
import { moveMetadataBelowStage } from '../../config/metadata-routes';
import { buildAuthorizerStatements, buildExpiryStatements } from '../../table/access';
import type { ConfigSource } from '../source/config-source';
import { type Blueprint, PLACEHOLDERS } from './blueprint';
import { listPackageWarnings, refuseUnpackageable } from './check-config';
import { renderTemplate } from './template';
import { renderTerraformModule } from './terraform/module';
import { createZip } from './zip';

export interface Package {
  /** By their paths in the folder, with forward slashes. */
  readonly files: Readonly<Record<string, string | Uint8Array>>;
  readonly warnings: readonly string[];
}

/** `extensionsPath` takes the place of any extensions that the source has. */
export function buildPackage(source: ConfigSource, extensionsPath: string | undefined): Package {
  // Whoever attaches the function by hand may give it a cache that is keyed on the credential alone.
  const config = { ...source.config, cache: { attachedByHand: true, ...source.config.cache } };
  const settings = withDefaults(config);
  refuseUnpackageable(source, settings);
  const extensions = loadExtensionsCode(source, extensionsPath);
  if (extensions === undefined) refuseMissingExtensions(settings, 'pass its module as --extensions');

  const blueprint = buildBlueprint(settings);
  const zip = createZip(readFunctionFiles('authorizer', listConfigFiles(JSON.stringify(config), extensions)));
  const module = Object.entries(renderTerraformModule(blueprint)).map(([name, text]) => [`terraform/${name}`, text]);
  return {
    files: {
      [blueprint.authorizer.zipName]: zip,
      ...(blueprint.expiry && {
        [blueprint.expiry.zipName]: createZip(readFunctionFiles('expiry', listExpiryFiles(settings))),
      }),
      'template.json': renderTemplate(blueprint),
      ...Object.fromEntries(module),
    },
    warnings: listPackageWarnings(source, settings, blueprint),
  };
}

export function buildBlueprint(settings: Settings): Blueprint {
  const facts = buildDeploymentFacts(settings);
  const statements = [
    ...(usesTable(settings) ? buildAuthorizerStatements(PLACEHOLDERS.tableArn) : []),
    ...buildSecretStatements(settings, PLACEHOLDERS),
    ...buildNoticeStatements(settings, PLACEHOLDERS),
  ];
  const protectedResource = settings.protectedResource && moveMetadataBelowStage(settings.protectedResource);
  return {
    authorizer: {
      ...AUTHORIZER_SETTINGS,
      zipName: 'authorizer.zip',
      // Two authenticators may read one secret.
      statements: [...new Map(statements.map((statement) => [JSON.stringify(statement), statement])).values()],
    },
    expiry: hasExpiryNotices(settings)
      ? {
          ...EXPIRY_SETTINGS,
          zipName: 'expiry.zip',
          statements: [...buildExpiryStatements(PLACEHOLDERS.tableArn), allowNotices(PLACEHOLDERS)],
        }
      : undefined,
    secretVariables: [...new Set(listSecrets(settings).flatMap((secret) => ('env' in secret ? secret.env : [])))],
    gatewayResponses: gatewayResponses({ ...settings, protectedResource }, []),
    outputs: { facts: formatFactsOutput(facts), revocationSeconds: facts.revocationSeconds },
    identityHeader: readTokenSettings(settings)?.header,
  };
}

function loadExtensionsCode({ app }: ConfigSource, path: string | undefined): string | undefined {
  if (path !== undefined) return bundleExtensions(path);
  return app?.extensions === undefined ? undefined : readFileSync(app.extensions, 'utf8');
}
