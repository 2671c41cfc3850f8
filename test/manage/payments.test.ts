import { KeyStore } from '../../lib/manage';
import { blankOwner } from '../../lib/manage/store/owners/owner-records';
import { applyPayment, checkedPayment, digestReference, findByDigest } from '../../lib/manage/store/owners/payments';
import { revised } from '../../lib/manage/store/table/revisions';
import { toItem } from '../../lib/table/item';
import { all, clientFor, newTable } from '../support/table';

const conflict = (first, second) => ({
  code: 'conflict',
  message: expect.stringMatching(new RegExp(`of ${first} .* of ${second} was not made`)),
});

const credit = (record, amount, reference) => applyPayment(record, checkedPayment('credit', amount, reference), 'test');

/** As releases that store no amounts write a credit. */
function creditAsReleased(record, amount, reference) {
  const references = [...record.references, digestReference('credit', reference)].slice(-500);
  const author = { by: 'test', action: 'credit', detail: `${amount} for ${reference}`.trim() };
  return revised(record, { meteredBy: 'credits', granted: record.granted + amount, references }, author);
}

/** Each number from `from` to `to` is paid as an amount, with the reference `p<number>`. */
function payEach(pay, from, to, record = blankOwner('acme')) {
  let paid = record;
  for (let i = from; i <= to; i++) paid = pay(paid, i, `p${i}`);
  return paid;
}

const amountsOf = (record, ...numbers) =>
  numbers.map((i) => {
    const payment = findByDigest(record, digestReference('credit', `p${i}`));
    return payment ? (payment.amount ?? 'unknown') : 'forgotten';
  });

describe.each(['credit', 'debit'])('a %s whose reference had another amount', (kind) => {
  test('is an error that names both, and changes nothing', async () => {
    const { store, items } = await newTable();
    await store.owners[kind]('acme', 100, { reference: 'p1' });
    const [before, onRepeat] = [await items(), jest.fn()];
    await expect(store.owners[kind]('acme', 1000, { reference: ' p1 ', onRepeat })).rejects.toMatchObject(
      conflict(100, 1000),
    );
    expect([await items(), onRepeat.mock.calls]).toEqual([before, []]);
    expect(await store.owners.findPayment('acme', kind, 'p1')).toEqual({ amount: 100 });
  });

  test('fails for every loser of a race', async () => {
    const { store, tableName, endpoint } = await newTable();
    const amounts = [10, 20, 30, 10, 20, 30];
    const pay = (amount) =>
      new KeyStore({ tableName, client: clientFor(endpoint) }).owners[kind]('acme', amount, { reference: 'p1' });
    const results = await Promise.allSettled(amounts.map(pay));
    const { credits, debt } = await store.owners.show('acme');
    const winner = credits ?? debt;
    expect(amounts).toContain(winner);
    expect(results).toMatchObject(
      amounts.map((amount) => (amount === winner ? { status: 'fulfilled' } : { reason: conflict(winner, amount) })),
    );
  });
});

test('amounts outlast the history, and an export and its import', async () => {
  const [from, to] = [await newTable(), await newTable()];
  await from.put(toItem(payEach(credit, 1, 501)));
  await to.store.import(Buffer.from((await all(from.store.export())).join('')));
  await expect(to.store.owners.credit('acme', 7, { reference: 'p2' })).rejects.toMatchObject(conflict(2, 7));
  expect(await to.store.owners.findPayment('acme', 'credit', 'p1')).toBeUndefined();
});

test("an earlier release's amounts are taken from the history, and kept from the next payment on", () => {
  const released = payEach(creditAsReleased, 1, 110);
  expect(amountsOf(released, 1, 2, 11, 12, 110)).toEqual([1, 'unknown', 'unknown', 12, 110]);
  expect(credit(released, 999, 'p2')).toBe(released);
  expect(amountsOf(payEach(credit, 111, 300, released), 1, 11, 12, 110, 111)).toEqual([1, 'unknown', 12, 110, 111]);
});

test("the history's first entry says nothing of a reference that was forgotten and used again", () => {
  const reused = creditAsReleased(payEach(creditAsReleased, 1, 501), 7, 'p1');
  expect(amountsOf(payEach(creditAsReleased, 502, 610, reused), 1)).toEqual(['unknown']);
});

test('an earlier release that pays in between forgets no reference early, and mixes up no amounts', () => {
  const mixed = payEach(creditAsReleased, 11, 150, payEach(credit, 1, 10));
  expect(amountsOf(mixed, 2, 10, 11, 150)).toEqual([2, 10, 'unknown', 150]);
  const full = payEach(creditAsReleased, 501, 501, payEach(credit, 151, 500, mixed));
  expect(amountsOf(full, 1, 2, 500, 501)).toEqual(['forgotten', 'unknown', 500, 501]);
});

test('an amount that repeats the one before it takes one byte', () => {
  expect(payEach((record, _, reference) => credit(record, 5000, reference), 1, 3).references[0]).toBe('amounts:5000,,');
});

test('a payment is found by its owner and kind, and bad input is refused', async () => {
  const { owners } = (await newTable()).store;
  await owners.credit('acme', 5, { reference: 'p1' });
  expect(await owners.findPayment('acme', 'debit', 'p1')).toBeUndefined();
  expect(await owners.findPayment('other', 'credit', 'p1')).toBeUndefined();
  await expect(owners.findPayment('acme', 'refund', 'p1')).rejects.toThrow('credit or debit');
  await expect(owners.findPayment('acme', 'credit')).rejects.toThrow('reference must');
});

test('the pinned sample opens whole', async () => {
  const { owner, line } = require('../table/format-1-amounts.json');
  const { store, put } = await newTable();
  await put(owner);
  expect(await all(store.export())).toEqual([`${JSON.stringify(line)}\n`]);
  const credits = await Promise.all(
    [1, 2, 3, 4].map((i) => store.owners.findPayment('acme', 'credit', `invoice-${i}`)),
  );
  expect(credits).toEqual([{}, { amount: 100 }, { amount: 100 }, {}]);
  await expect(store.owners.debit('acme', 100, { reference: 'invoice-2' })).rejects.toMatchObject(conflict(30, 100));
  expect((await store.owners.credit('acme', 999, { reference: 'invoice-4' })).credits).toBe(227);
});
