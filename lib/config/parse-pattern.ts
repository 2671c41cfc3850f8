import { KeygateError } from '../base/errors';
import { quoted } from '../base/text';
import type { Pattern } from '../core/path/pattern';
import { foldCase, isAmbiguous, splitPath } from '../core/path/request-path';
import { buildSegment, type Glyph, MANY, ONE, type Segment } from '../core/path/segment';

const OPEN_PART = /^(?:\*\*|\{\*([^{}]*)\})$/;
const VARIABLE_NAME = /^[A-Za-z_$][\w$-]*$/;

export function parsePattern(text: string, ignoreCase = false): Pattern {
  const refuse = (problem: string): never => {
    throw new KeygateError('invalid_config', `${quoted(text)} ${problem}`);
  };
  if (!text.startsWith('/')) refuse('must start with "/"');
  if (text !== text.trim()) refuse('ends in white space; remove it');
  if (/%[0-9a-f]{2}/i.test(text)) refuse('is matched against the decoded path; write the character, not its escape');
  if (/\{[^{}]*:/.test(text)) refuse('has a regular expression, which is not supported; use {name} or *');

  const variables: string[] = [];
  const declare = (name: string): string => {
    if (name.endsWith('+')) refuse("has API Gateway's {name+}; write ** or {*name}");
    if (name.startsWith('*')) refuse('has a {*name} that is not a whole segment, first or last; use {name}');
    if (!VARIABLE_NAME.test(name)) refuse('has a bad variable name; use letters, digits, _ and -');
    if (variables.includes(name)) refuse(`names {${name}} twice; rename one`);
    variables.push(name);
    return name;
  };
  const parseSegment = (part: string): Segment => {
    if (OPEN_PART.test(part)) refuse('may have one ** or {*name}, as its first or last segment; use * for one segment');
    if (isAmbiguous(part)) {
      refuse('can never match, as requests with dot segments, ";" or "\\" are refused; remove them');
    }
    const names: (string | undefined)[] = [];
    const glyphs = Array.from(part.matchAll(/\{([^{}]*)\}|./gsu), ([character, name]): Glyph => {
      if (character === '{' || character === '}') refuse('has an unpaired brace; write a variable as {name}');
      if (character === '?') return ONE;
      if (character !== '*' && name === undefined) return ignoreCase ? foldCase(character) : character;
      names.push(name === undefined ? undefined : declare(name));
      return MANY;
    });
    return buildSegment(glyphs, names);
  };

  // Clients send an accented letter as one character, but some editors save it as a letter and a combining mark.
  const parts = splitPath(/^[ -~]*$/.test(text) ? text : text.normalize());
  const open = OPEN_PART.test(parts.at(-1) ?? '') ? 'end' : OPEN_PART.test(parts[0] ?? '') ? 'start' : undefined;
  const name = open && OPEN_PART.exec((open === 'end' ? parts.pop() : parts.shift()) ?? '')?.[1];
  const openName = name === undefined ? undefined : declare(name);
  return { segments: parts.map(parseSegment), open, openName, variables, endsInSlash: text.endsWith('/') };
}
