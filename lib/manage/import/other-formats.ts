// Recognizes files in formats that cannot be imported, so that the error can say what the file is and what to do.

export const FORMATS_READ =
  'The formats read are CSV, JSON, JSON Lines or `aws dynamodb scan` with a "key" or "sha256" column, the JSON of `aws apigateway get-api-keys --include-values`, Kong\'s decK file, and the output of `keygate keys export`';

const TO_CSV = 'write its keys to a CSV with the columns owner,key';
const NO_KEYS = 'check that this is the right file';
const FROM_KONG = 'import the file of `deck gateway dump`';

/** A pattern that matches a field's name in YAML or JSON. */
const field = (names: string, value = '') =>
  new RegExp(`(?:^[ \\t-]*|[{,]\\s*)["']?(?:${names})["']?[ \\t]*:${value}`, 'm');

const KONG = field('_format_version|keyauth_credentials');
const OURS = /^[^\r\n]*"format"\s*:\s*\d|"createdDate"\s*:/;

type Format = readonly [name: string, remedy: string, ...signs: RegExp[]];

/** Formats that can have a decK file inside, and so are tested even if the file has Kong's fields. */
const WRAPPERS: readonly Format[] = [
  ['a Kubernetes manifest for APISIX', TO_CSV, field('apiVersion', ' *"?apisix\\.apache\\.org')],
  ['a Kubernetes manifest for Kong', FROM_KONG, field('apiVersion', ' *"?configuration\\.konghq\\.com')],
  ['a Kubernetes manifest', TO_CSV, field('apiVersion'), field('kind')],
];

/** The first format whose signs all match is the one that is named. */
const FORMATS: readonly Format[] = [
  ['an OpenAPI definition', NO_KEYS, field('openapi|swagger', ' *["\']?\\d')],
  ['a CloudFormation template', NO_KEYS, field('Resources'), /["' ]AWS::\w+::/],
  ['a Terraform state', TO_CSV, field('terraform_version')],
  ['a Postman file', NO_KEYS, field('_postman_\\w+')],
  ['an Apache APISIX file', TO_CSV, /^#END\s*$|"\\?\/apisix\\?\//m],
  ['an Apache APISIX file', TO_CSV, field('key-auth|jwt-auth|basic-auth|hmac-auth|apisix')],
  ['an Apache APISIX file', TO_CSV, field('credentials'), field('type', ' *["\']?key-auth')],
  ['an Apache APISIX file', TO_CSV, field('routes'), field('uris?'), field('upstream(_id)?')],
  ["an answer of Kong's Admin API", FROM_KONG, field('data'), field('next|consumer'), field('created_at')],
  ['a Tyk file', TO_CSV, field('access_rights|api_definition|x-tyk-api-gateway|listen_path')],
  ['an Apigee file', TO_CSV, field('consumerKey')],
  ['an Azure API Management file', TO_CSV, /"primaryKey"\s*:|Microsoft\.ApiManagement\//],
  ['a KrakenD config', TO_CSV, field('extra_config')],
  ["a list of API Gateway's usage plans", NO_KEYS, field('items'), field('apiStages')],
  ['a Keygate config', NO_KEYS, field('authenticators|rules'), field('type|path')],
  ['a Docker Compose file', NO_KEYS, /^services:/m, field('image|build')],
  ['XML or HTML', TO_CSV, /^<[?!a-z]/i],
  ['a PEM file', NO_KEYS, /^-----BEGIN /],
  ["psql's expanded display", 'export again with psql --csv', /^-\[ RECORD 1 \]/m],
  [
    'JSON below other text',
    'remove the heading, comment or fence above it',
    /^[^[{].*\r?\n(?:.*\r?\n){0,3}[ \t]*(?:\[\s*)?\{\s*"/,
  ],
  ['SQL', TO_CSV, /^(CREATE TABLE |INSERT INTO |COPY .* FROM stdin;)/im],
];

/**
 * Says what the file is and what to do, if its opening shows that. The signs can mislead, so a CSV that has usable keys
 * is never tested.
 */
export function describeOtherFormat(opening: string): string | undefined {
  const formats = OURS.test(opening) ? [] : KONG.test(opening) ? WRAPPERS : [...WRAPPERS, ...FORMATS];
  const [name, remedy] = formats.find(([, , ...signs]) => signs.every((sign) => sign.test(opening))) ?? [];
  return name && `it looks like ${name}, which is not read; ${remedy}. ${FORMATS_READ}`;
}
