// DynamoDB's GetItem and UpdateItem on plain objects, at once. dynalite's calls take real time, which a virtual clock cannot order.
// It knows only the expressions that Keygate writes, and throws on any other. The other tests run those against dynalite.
import { fromItem, toItem } from '../../lib/table/item';

const COMPARISONS = { '=': (a, b) => a === b, '<': (a, b) => a < b, '<=': (a, b) => a <= b, '>=': (a, b) => a >= b };

export class SimulatedTable {
  items = new Map();

  /** `returnsItem` is whether a failed condition brings the item, as on AWS and unlike in dynalite. */
  constructor(private returnsItem) {}

  /** Gives the status and body of the reply, and for an applied write what it added. */
  call(operation, input) {
    const id = input.Key.id.S;
    const item = this.items.get(id);
    if (operation === 'GetItem') return { status: 200, body: item ? { Item: toItem(item) } : {} };

    const values = fromItem(input.ExpressionAttributeValues);
    const nameOf = (word) => input.ExpressionAttributeNames?.[word] ?? word;
    if (input.ConditionExpression && !holds(input.ConditionExpression, (word) => item?.[nameOf(word)], values)) {
      const Item = item && this.returnsItem && input.ReturnValuesOnConditionCheckFailure ? toItem(item) : undefined;
      return { status: 400, body: { __type: 'ConditionalCheckFailedException', Item } };
    }
    const next = { ...item, id };
    const added = {};
    for (const [, verb, list] of input.UpdateExpression.matchAll(/(SET|ADD|REMOVE) (.*?)(?= (?:SET|ADD|REMOVE) |$)/g)) {
      for (const words of list.split(', ').map((action) => action.split(' '))) {
        const [name, value] = [nameOf(words[0]), values[words.at(-1)]];
        if (verb === 'REMOVE') delete next[name];
        else next[name] = verb === 'SET' ? value : (next[name] ?? 0) + value;
        if (verb === 'ADD') added[name] = value;
      }
    }
    this.items.set(id, next);
    return { status: 200, body: { Attributes: toItem(next) }, id, added };
  }
}

function holds(condition, read, values) {
  const words = condition.match(/[()]|[^\s()]+/g);
  const joined = (word, parse, combine) => {
    let result = parse();
    while (words[0] === word && words.shift()) result = combine(result, parse());
    return result;
  };
  const either = () => joined('OR', both, (a, b) => a || b);
  const both = () => joined('AND', single, (a, b) => a && b);
  function single() {
    const word = words.shift();
    if (word === 'attribute_not_exists') return read(words.splice(0, 3)[1]) === undefined;
    if (word === '(') return [either(), words.shift()][0];
    const [comparison, placeholder] = words.splice(0, 2);
    return COMPARISONS[comparison](read(word), values[placeholder]);
  }
  const result = either();
  if (words.length > 0) throw new Error(`Cannot evaluate ${condition}`);
  return result;
}
