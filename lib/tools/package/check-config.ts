// What a package cannot do with a config, and what it leaves to whoever attaches it.
import { quoted } from '../../base/text';
import { findEscapeByCase } from '../../config/analysis/letter-case';
import { compileRules } from '../../config/compile-rules';
import { readsCertificates, type Settings } from '../../config/defaults';
import { isDeferred } from '../../config/deployment/deferred';
import { describeWarning, findSettingWarnings, type Warning } from '../../config/deployment/warnings';
import { listMetadataRoutes } from '../../config/metadata-routes';
import { configError } from '../../config/parse';
import { refuseMcp } from '../../config/protected-resource';
import { HTTP_METHODS } from '../../config/types';
import type { ConfigSource } from '../source/config-source';
import type { Blueprint } from './blueprint';
import { nameSecretParameter } from './template';

/** A CDK token as text, and a dynamic reference of CloudFormation. */
const FILLED_AT_DEPLOY_TIME = /[$#]\{Token\[|\{\{resolve:/;

export function refuseUnpackageable({ config, values }: ConfigSource, settings: Settings): void {
  refuseMcp(settings);
  values.require(config, 'the package');
  const fields = Object.entries(config).filter(([, value]) => {
    const json = JSON.stringify(value) ?? '';
    return isDeferred(json) || FILLED_AT_DEPLOY_TIME.test(json);
  });
  if (fields.length === 0) return;
  throw configError(
    fields.map(
      ([name]) =>
        `${name} has a CDK token or another value that is filled in at deploy time, but a package has its config inside the zip; write the value itself`,
    ),
  );
}

export function listPackageWarnings(source: ConfigSource, settings: Settings, blueprint: Blueprint): string[] {
  const shared = [
    ...findSettingWarnings(settings),
    ...findCaseWarning(settings),
    ...(settings.usage?.refund ? [['refund'] as const] : []),
  ];
  return [...shared.map(describeWarning), ...describeWhatIsLeft(source, settings, blueprint)];
}

/** The API's routes are not known here, so any path may have one. */
function findCaseWarning(settings: Settings): Warning[] {
  if (settings.ignorePathCase !== undefined) return [];
  const [escaped, met] =
    findEscapeByCase(compileRules(settings), settings.roles, HTTP_METHODS, { segments: [], open: 'end' }) ?? [];
  return escaped && met
    ? [['pathCase', `a request to a {proxy+} route can escape ${escaped.label} and meet ${met.label}`]]
    : [];
}

function* describeWhatIsLeft({ app }: ConfigSource, settings: Settings, blueprint: Blueprint): Iterable<string> {
  const { cache, responses, cors, protectedResource } = settings;
  const { secretVariables, identityHeader } = blueprint;
  if (cache.gatewaySeconds > 0) {
    yield 'cache.gatewaySeconds caches nothing here, since only the construct knows which routes are safe to cache. Remove it, unless you give the authorizer a cache of that length yourself.';
  }
  if (responses ?? cors ?? protectedResource) {
    yield 'The bodies and headers of refusals are gateway responses. The Terraform module sets them on REST APIs. With the template, copy them from its Metadata.GatewayResponses to your API. An HTTP API has none.';
  }
  if (protectedResource) {
    yield `The package adds no routes to your API. Serve the resource's metadata at ${listMetadataRoutes(protectedResource).join(' and ')} yourself.`;
  }
  if (readsCertificates(settings)) {
    yield 'The default execute-api endpoint skips mutual TLS, so no certificate arrives through it. Turn it off on your API.';
  }
  if (blueprint.expiry) {
    yield "The package has no alarm. To learn of a notice that was not delivered, add one on the expiry function's Errors.";
  }
  if (identityHeader) {
    yield `A backend gets the identity token only if its integration maps it to the header ${identityHeader}. Add that to each HTTP integration.`;
  }
  if (secretVariables.length > 0) {
    yield `You must give ${secretVariables.join(', ')} when you deploy: to the module in its variable, or to the template as ${secretVariables.map(nameSecretParameter).join(', ')}. Each value then stands readable in the function's settings and in Terraform's state. Prefer { secretsManager } or { parameter }.`;
  }
  const lost = Object.keys(app?.environment ?? {}).filter((name) => !secretVariables.includes(name));
  if (lost.length > 0) {
    yield `The app's environment is not packaged, so extensions will not find ${lost.map(quoted).join(', ')}. Put those values in their code.`;
  }
}
