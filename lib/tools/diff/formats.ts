import { jsonLine, printable, shortened } from '../../base/text';
import { HTTP_METHODS } from '../../config/types';
import { plural } from '../plural';
import { CHANGES, type ExampleRequest, type KeyChange, mostUrgentFirst, type RouteChange } from './changes';
import type { Comparison } from './compare';

/** An output format of `keygate diff`. It comes in pieces, so that any number of keys can be streamed. */
export interface Format {
  opening(comparison: Comparison, withKeys: boolean): string;
  key(change: KeyChange, index: number): string;
  /** `keyCount` is undefined without `--keys`. */
  closing(keyCount: number | undefined): string;
}

/** A comment on a pull request can have at most 65,536 characters. */
const MAX_MARKDOWN_ROWS = 50;

export const JSON_FORMAT: Format = {
  opening: ({ routes, settings }, withKeys) =>
    jsonLine({ routes, settings: settings.length > 0 ? settings : undefined }).slice(0, -1) +
    (withKeys ? ',"keys":[' : ''),
  key: (change, index) => `${index > 0 ? ',' : ''}\n${jsonLine(change)}`,
  closing: (keyCount) => (keyCount === undefined ? '}\n' : ']}\n'),
};

export const TEXT_FORMAT: Format = {
  opening(comparison) {
    const blocks = buildRows(comparison).map(({ change, what, before, after }) =>
      [`${change.padEnd(10)}${what}`, `  before  ${before}`, `  after   ${after}`].map(printable).join('\n'),
    );
    return `${[...blocks, summarizeChanges(comparison)].join('\n\n')}\n`;
  },
  key({ id, owner, gains, loses }, index) {
    const lines = [
      `${id}  ${owner}`,
      ...Object.entries({ gains, loses }).flatMap(([verb, list]) =>
        list.length > 0 ? `  ${verb}  ${formatRequests(list)}` : [],
      ),
    ];
    return `${index === 0 ? '\n' : ''}${lines.map(printable).join('\n')}\n`;
  },
  closing: (keyCount) => (keyCount === undefined ? '' : `\n${summarizeKeys(keyCount)}\n`),
};

export const MARKDOWN_FORMAT: Format = {
  opening(comparison) {
    const rows = buildRows(comparison);
    const shown = rows
      .slice(0, MAX_MARKDOWN_ROWS)
      .map(({ change, what, before, after }) =>
        tableRow([
          change === 'narrower' ? change : `**${change}**`,
          formatCodeSpan(what),
          formatCodeSpan(before),
          formatCodeSpan(after),
        ]),
      );
    const table =
      rows.length > 0
        ? `\n${tableHead(['Change', 'For example', 'Before', 'After'])}${shown.join('')}${describeOmitted(rows.length)}`
        : '';
    return `### Keygate: who can call what\n\n${summarizeChanges(comparison)}\n${table}`;
  },
  key: ({ id, owner, gains, loses }, index) =>
    (index === 0 ? `\n${tableHead(['Key', 'Owner', 'Gains', 'Loses'])}` : '') +
    (index < MAX_MARKDOWN_ROWS
      ? tableRow([id, owner, formatRequests(gains), formatRequests(loses)].map(formatCodeSpan))
      : ''),
  closing: (keyCount) => (keyCount === undefined ? '' : `${describeOmitted(keyCount)}\n${summarizeKeys(keyCount)}\n`),
};

function buildRows({ routes, settings }: Comparison) {
  const describeRequest = ({ method, path, methods, setting }: RouteChange) => {
    if (setting) return `${setting}, as on ${method} ${path}`;
    return `${methods.length === HTTP_METHODS.length ? 'ANY' : methods.join()} ${path}`;
  };
  return mostUrgentFirst([
    ...routes.map((route) => ({ ...route, what: describeRequest(route) })),
    ...settings.map((one) => ({ ...one, what: one.setting })),
  ]);
}

function summarizeChanges(comparison: Comparison): string {
  const rows = buildRows(comparison);
  if (rows.length === 0) return 'No change in who can call what.';
  const counts = CHANGES.flatMap((kind) => {
    const count = rows.filter(({ change }) => change === kind).length;
    return count > 0 ? `${count} ${kind === 'other' ? 'other (both ways, or cannot be told)' : kind}` : [];
  });
  return `${counts.join(', ')}.`;
}

const summarizeKeys = (count: number): string =>
  count === 0 ? 'No active key gains or loses.' : `Access changes for ${plural(count, 'active key')}.`;

const formatRequests = (list: readonly ExampleRequest[]): string =>
  list.map(({ method, path }) => `${method} ${path}`).join(', ');

const describeOmitted = (count: number): string =>
  count > MAX_MARKDOWN_ROWS
    ? `\n${count - MAX_MARKDOWN_ROWS} more are not shown; run it without \`--markdown\` for all.\n`
    : '';

const tableRow = (cells: readonly string[]): string => `| ${cells.join(' | ')} |\n`;

const tableHead = (titles: readonly string[]): string => tableRow(titles) + tableRow(titles.map(() => '---'));

/** Wraps text in a Markdown code span, escaped so that it can end neither the span nor the table cell. */
function formatCodeSpan(text: string): string {
  const inert = printable(shortened(text, 250))
    .replace(/\\(?=\|)/g, '\\u005c')
    .replaceAll('|', '\\|');
  const fence = '`'.repeat(Math.max(0, ...(inert.match(/`+/g) ?? []).map(({ length }) => length)) + 1);
  const padding = fence.length > 1 ? ' ' : '';
  return inert && fence + padding + inert + padding + fence;
}
