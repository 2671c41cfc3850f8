import type { Event } from 'js-yaml';
import { invalidFile } from '../errors';

/** A YAML value in which every scalar is the text that was written, so that `0012` or `1e5` stays as it is. */
export interface YamlValue {
  readonly line: number;
  readonly text?: string;
  /** Such as `!env`. */
  readonly tag?: string;
  readonly items?: readonly YamlValue[];
  readonly fields?: ReadonlyMap<string, YamlValue>;
}

const MAX_DEPTH = 64;

/** The documents of a YAML or JSON text. An error gives the line and never the text there, which could be a key. */
export async function parseYaml(input: string): Promise<YamlValue[]> {
  const { EVENT_ID, getScalarValue, parseEvents, YAMLException } = await import('js-yaml');
  const text = input.replace(/\r\n?/g, '\n');
  let events: Event[];
  try {
    // Reversed so that `pop` reads them in order, which frees each event once it is read.
    events = parseEvents(text, { maxDepth: MAX_DEPTH }).reverse();
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    throw errorAt((error.mark?.line ?? 0) + 1, 'is not valid YAML or JSON; check its indentation, quotes and nesting');
  }
  const lineAt = lineCounter(text);
  const anchors = new Map<string, YamlValue>();

  /** Reads values up to the end of the list, object or document that is open. */
  function readMembers(): YamlValue[] {
    const values: YamlValue[] = [];
    for (let event = events.pop(); event && event.type !== EVENT_ID.POP; event = events.pop()) {
      if (event.type === EVENT_ID.DOCUMENT) {
        values.push(...readMembers());
        continue;
      }
      const anchor = event.anchorStart < 0 ? undefined : text.slice(event.anchorStart, event.anchorEnd);
      if (event.type === EVENT_ID.ALIAS) {
        // An alias shares its value. Copying would let nested aliases use up the memory.
        const known = anchors.get(anchor ?? '');
        if (!known) throw errorAt(lineAt(event.anchorStart), 'has an alias (*) with no anchor; quote the value');
        values.push(known);
        continue;
      }
      const line = lineAt(event.type === EVENT_ID.SCALAR ? event.valueStart : event.start);
      const value: YamlValue =
        event.type === EVENT_ID.SCALAR
          ? {
              line,
              text: getScalarValue(text, event),
              tag: event.tagStart < 0 ? undefined : text.slice(event.tagStart, event.tagEnd),
            }
          : event.type === EVENT_ID.SEQUENCE
            ? { line, items: readMembers() }
            : { line, fields: buildFields(readMembers()) };
      if (anchor) anchors.set(anchor, value);
      values.push(value);
    }
    return values;
  }
  return readMembers();
}

/** `members` alternate between names and values. Fields that are merged with `<<` never replace the object's own. */
function buildFields(members: readonly YamlValue[]): Map<string, YamlValue> {
  const fields = new Map<string, YamlValue>();
  for (let i = 0; i < members.length; i += 2) {
    const [{ text: name, line }, value] = [members[i], members[i + 1]] as [YamlValue, YamlValue];
    if (name === undefined) continue;
    if (fields.has(name)) throw errorAt(line, 'repeats a field of the same object; keep one');
    fields.set(name, value);
  }
  const merged = fields.get('<<');
  for (const other of merged?.items ?? (merged ? [merged] : [])) {
    for (const [name, value] of other.fields ?? []) if (!fields.has(name)) fields.set(name, value);
  }
  return fields;
}

/**
 * Returns a function from an offset to its line number, which must be called with rising offsets. An empty value has no
 * offset, and gets the line of the value before it.
 */
function lineCounter(text: string): (offset: number) => number {
  let line = 1;
  let lineEnd = text.indexOf('\n');
  return (offset) => {
    for (; lineEnd >= 0 && lineEnd < offset; line++) lineEnd = text.indexOf('\n', lineEnd + 1);
    return line;
  };
}

const errorAt = (line: number, problem: string) => invalidFile(`line ${line} ${problem}`);
