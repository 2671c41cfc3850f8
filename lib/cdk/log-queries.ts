// Saved Logs Insights queries on the authorizer's log, which is the only record of single requests.

import { Stack } from 'aws-cdk-lib';
import { CfnQueryDefinition, type ILogGroup } from 'aws-cdk-lib/aws-logs';
import type { Construct } from 'constructs';
import type { Settings } from '../config/defaults';

/** A query's name may have 255 characters, of which the stack's name can take 128. */
const MAX_PATH_LENGTH = 80;

const REFUSED = 'filter outcome in ["refused", "would_refuse"]';
const ALLOWED = 'filter outcome = "allowed"';
/** A key that has ended identifies no principal, so its line has the key's owner. */
const CUSTOMER = 'fields coalesce(principal, owner) as customer';
const MOST_FIRST = 'sort requests desc';

const CACHE_NOTE = "A request that API Gateway answers from its cache never reaches the authorizer's log.";
const UNITS_NOTE = 'This counts requests, whatever they cost. For the units to bill, run keygate usage.';

interface LogQuery {
  readonly id: string;
  readonly name: string;
  /** Comments above the commands, since whoever runs the query has no manual at hand. */
  readonly notes: readonly string[];
  readonly commands: readonly string[];
}

type LogSettings = Pick<Settings, 'logAllowed' | 'owners'>;

/** Saves queries for refusals and for usage, in a folder of this Keygate's own within the folder `Keygate`. */
export function addLogQueries(scope: Construct, logGroup: ILogGroup, settings: LogSettings): void {
  const folder = `Keygate/${nameFolder(scope)}`;
  for (const { id, name, notes, commands } of listQueries(settings)) {
    const comments = [...notes, CACHE_NOTE].map((note) => `# ${note}`);
    // CDK's QueryDefinition cannot write comments.
    new CfnQueryDefinition(scope, id, {
      name: `${folder}/${name}`,
      logGroupNames: [logGroup.logGroupName],
      queryString: [...comments, commands.join('\n| ')].join('\n'),
    });
  }
}

/** Saved queries are shared by a whole account and region, where only the stack's name is sure to be unique. */
function nameFolder(scope: Construct): string {
  const stack = Stack.of(scope);
  const path = scope.node.scopes
    .slice(stack.node.scopes.length)
    .map(({ node }) => node.id)
    .join('.');
  return `${stack.stackName} ${path.length > MAX_PATH_LENGTH ? scope.node.addr : path}`;
}

function listQueries({ logAllowed, owners }: LogSettings): LogQuery[] {
  const ownerNotes =
    (owners?.ownerFrom ?? 'principal') === 'principal'
      ? []
      : ['The log names the caller (principal), and not the owner that owners.ownerFrom gives it.'];
  const usageNotes = [
    logAllowed
      ? 'Allowed requests are logged only since logAllowed was turned on.'
      : 'This finds nothing while logAllowed is off. Set logAllowed: true on the Keygate to log allowed requests.',
    UNITS_NOTE,
  ];
  return [
    {
      id: 'RefusalsByCustomer',
      name: 'Refusals by customer',
      notes: ownerNotes,
      commands: [REFUSED, CUSTOMER, 'stats count(*) as requests by customer, keyId, outcome, reason', MOST_FIRST],
    },
    {
      id: 'RefusalsByRoute',
      name: 'Refusals by route',
      notes: [],
      commands: [REFUSED, 'stats count(*) as requests by rule, method, path, outcome, reason', MOST_FIRST],
    },
    {
      id: 'RefusalsOfOneCustomer',
      name: 'Refused requests of one customer',
      notes: ["Replace CUSTOMER with the customer's name.", ...ownerNotes],
      commands: [
        REFUSED,
        'filter principal = "CUSTOMER" or owner = "CUSTOMER"',
        'sort @timestamp desc',
        'display @timestamp, outcome, status, reason, detail, method, path, keyId, sourceIp, requestId',
      ],
    },
    {
      id: 'UsageByCustomer',
      name: 'Usage by customer',
      notes: [...usageNotes, ...ownerNotes],
      commands: [ALLOWED, 'stats count(*) as requests by principal', MOST_FIRST],
    },
    {
      id: 'UsageByRoute',
      name: 'Usage by route',
      notes: usageNotes,
      commands: [ALLOWED, 'stats count(*) as requests by rule, method, path', MOST_FIRST],
    },
  ];
}
