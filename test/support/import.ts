import { newTable } from './table';

/** The nth key of a file to import. */
export const importedKey = (n) => `importedKey000000000000${n}`;

const toBytes = (content) => Buffer.from(typeof content === 'string' ? content : JSON.stringify(content));

/** Imports a text, or a value as JSON, into a new table. `run` imports another file into the same table. */
export async function importInto(content, options) {
  const table = await newTable();
  const warnings = [];
  const run = (next, more) => table.store.import(toBytes(next), { onWarning: (text) => warnings.push(text), ...more });
  const show = (n) => table.store.show(importedKey(n));
  return { ...table, warnings, run, show, result: await run(content, options) };
}

/** The message of an import that must fail, write nothing and show no key. */
export async function refusalOf(content, options) {
  const { store, items } = await newTable();
  const error = await store.import(toBytes(content), options).catch((thrown) => thrown);
  expect(error).toMatchObject({ name: 'KeygateError' });
  expect(error.stack).not.toContain('importedKey0');
  expect(await items()).toEqual([]);
  return error.message;
}
