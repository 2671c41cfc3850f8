// `startKeygate` must work from an ES module bundle, and a bundle that only builds events must not hold it.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { makeBundle } from './make-bundle.mjs';

const bundle = (names) => makeBundle(names.join('-'), `export { ${names} } from 'cdk-keygate/testing';`);

assert.doesNotMatch(readFileSync(bundle(['restEvent']), 'utf8'), /DynamoDB/);

const file = bundle(['outcomeOf', 'restEvent', 'startKeygate']);
const { outcomeOf, restEvent, startKeygate } = await import(pathToFileURL(file));
const keygate = await startKeygate({ owners: {} });
const { key } = await keygate.store.create({ owner: 'acme' });
assert.equal((await outcomeOf(keygate.authorizer, restEvent({ headers: { 'x-api-key': key } }))).status, 200);
await keygate.stop();
