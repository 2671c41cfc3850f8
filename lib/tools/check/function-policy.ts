// IAM's evaluation of a function's resource policy, for one caller: API Gateway.
import { iamPattern } from '../../base/iam-pattern';
import { isObject, type JsonObject, own } from '../../base/json';

export type Permission = 'allowed' | 'missing' | 'denied' | 'unknown';

/** True, false, or undefined if the answer depends on something that only AWS knows. */
type Answer = boolean | undefined;

const COMPARISON = /^(?:For(?:AnyValue|AllValues):)?(Arn|String)(Not)?(Like|Equals)(IgnoreCase)?(?:IfExists)?$/;

export function evaluatePolicy(policy: unknown, functionArn: string, sourceArn: string): Permission {
  if (!isObject(policy)) return 'unknown';
  const statements = [policy.Statement].flat().filter(isObject);
  const applies = (effect: string) =>
    some(statements.filter(({ Effect }) => Effect === effect).map((one) => matches(one, functionArn, sourceArn)));
  const [allows, denies] = [applies('Allow'), applies('Deny')];
  if (denies) return 'denied';
  if (allows === false) return 'missing';
  return allows && denies === false ? 'allowed' : 'unknown';
}

function matches(statement: JsonObject, functionArn: string, sourceArn: string): Answer {
  const element = (name: string, test: (value: unknown) => Answer) =>
    `Not${name}` in statement ? not(test(statement[`Not${name}`])) : test(statement[name] ?? '*');
  const conditions = entriesOf(statement.Condition).flatMap(([operator, tests]) =>
    entriesOf(tests).map(([key, values]) => evaluateCondition(operator, key.toLowerCase(), values, sourceArn)),
  );
  return every([
    element('Principal', (who) => like(isObject(who) ? [who.Service, who.AWS] : who, 'apigateway.amazonaws.com')),
    element('Action', (actions) => like(lowerCase(actions), 'lambda:invokefunction')),
    element('Resource', (resources) => like(resources, functionArn)),
    ...conditions,
  ]);
}

function evaluateCondition(operator: string, key: string, values: unknown, sourceArn: string): Answer {
  // A function URL's statement names every principal, but never applies to API Gateway. Left undecided, it would turn a
  // missing permission into an unknown one.
  if (operator === 'Bool' && key === 'lambda:invokedviafunctionurl' && String(values) === 'true') return false;
  const fact = own({ 'aws:sourcearn': sourceArn, 'aws:sourceaccount': sourceArn.split(':')[4] }, key);
  if (fact === undefined) return undefined;
  if (operator === 'Null') return lowerCase(values).includes('false');
  const [, type, isNegated, comparison, ignoresCase] = COMPARISON.exec(operator) ?? [];
  if (!type) return undefined;
  const [expected, actual] = ignoresCase ? [lowerCase(values), fact.toLowerCase()] : [values, fact];
  // ArnEquals takes wildcards, and StringEquals does not.
  const answer =
    type === 'String' && comparison === 'Equals' ? anyOf(expected, (text) => text === actual) : like(expected, actual);
  return isNegated ? not(answer) : answer;
}

const entriesOf = (value: unknown) => Object.entries(isObject(value) ? value : {});
const toStrings = (values: unknown): string[] => [values].flat(2).flatMap((one) => (one === undefined ? [] : `${one}`));
const lowerCase = (values: unknown): string[] => toStrings(values).map((text) => text.toLowerCase());

/** A value with a policy variable in it could be anything. */
const anyOf = (values: unknown, test: (text: string) => boolean): Answer =>
  some(toStrings(values).map((text) => (text.includes('${') ? undefined : test(text))));
const like = (patterns: unknown, text: string): Answer => anyOf(patterns, (pattern) => iamPattern(pattern).test(text));

const not = (answer: Answer): Answer => (answer === undefined ? undefined : !answer);
const some = (answers: Answer[]): Answer => answers.includes(true) || (answers.includes(undefined) ? undefined : false);
const every = (answers: Answer[]): Answer => not(some(answers.map(not)));
