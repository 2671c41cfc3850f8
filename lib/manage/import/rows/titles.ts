// Guesses what an unknown column title may mean, and decides whether a message may show it.

import { MIN_STRONG_LENGTH } from '../key-cells';
import { findField, type ImportField, normalizeTitle } from './fields';

/** The field that a title may stand for. `start` is a time before which a key does not work, which Keygate lacks. */
export type Guess = Extract<ImportField, 'revoked' | 'disabled' | 'expires' | 'enabled' | 'status'> | 'start';

/** The first pattern that matches a title's words counts, so `locked until` is taken for a block and not an expiry. */
const GUESSES: readonly (readonly [Guess, RegExp])[] = [
  ['start', /(valid|active|effective) ?(from|after|since)|not ?before|\b(nbf|starts?|begins?|activates)\b/],
  ['status', /status|life ?cycle|\bstate\b/],
  [
    'revoked',
    /r[eé]vo[kcq]|delet|remov|destroy|discard|trash|purg|compromis|leaked|invalidat|widerruf|gelöscht|\bdel\b/,
  ],
  [
    'disabled',
    /disabl|(in|de|dés|des)a[ck]ti[vf]|suspen|archiv|cancel|terminat|retire|pause|frozen|obsolete|deprecat|supersed|replaced|rotated|withdrawn|(black|deny|block) ?list|gesperrt|invalid|(blocked|locked|banned)|\b(block|lock|ban|dead|closed|void(ed)?|killed|stopped|denied|rejected|lapsed|off|gone)\b/,
  ],
  [
    'expires',
    /expir|until|sunset|deadline|life ?(time|span)|validity|not ?after|max ?age|\buse (by|before)\b|best before|ablauf|gültig|caduc|vencim|(valid|good|active) ?(to|by|for|before|through|thru)|\b(ttl|exp|eol|till|end(s|ed|ing)?|duration|cutoff)\b/,
  ],
  ['enabled', /enabl|a[ck]ti[vf](?!it)|ativo|valid|approved|\b(live|alive|usable|working|works|in use)\b/],
];
const NO_STATE = /\blast (activ|rotat|validat|status)|\bend (user|point)|interactiv/;
const REMARK = / (by|by id|by user( id)?|reason|note|comment)$/;
/** Such as `expire by`, which gives a time. `expired by` names a person. */
const DEADLINE = /\b(expires?|expiry|expiration|ends?|use|valid|good) by$/;
const CUSTOMER =
  /user(?! ?agent)|tenant|customer|account|organi[sz]ation|client|company|project|workspace|consumer|owner|member|partner|merchant|developer|principal|subscriber|tokenable|e ?mail|created by|\b(org|team|app|application|sub|subject|uid|login)\b|(?<!key|token|plan|request) (id|uuid)$/;
const USUAL_TITLE =
  /^(id|(created|updated)at|(user|customer|tenant|account|org|organi[sz]ation|team|client)(id)?|email|label|(api|access|auth|bearer|hashed)?(key|token|secret|credential)(hash|digest|value)?|hash)$/;

/** `lastUsedAt`, `last_used_at` and `Last Used At` all give `last used at`. */
const splitWords = (title: string): string =>
  title
    .replace(/(?<=\p{Ll})(?=\p{Lu})|(?<=\p{L})(?=\d)|(?<=\d)(?=\p{L})/gu, ' ')
    .replace(/[^\p{L}\d]+/gu, ' ')
    .trim()
    .toLowerCase();

export function guessEnding(title: string): Guess | undefined {
  const words = splitWords(title);
  return NO_STATE.test(words) ? undefined : GUESSES.find(([, pattern]) => pattern.test(words))?.[0];
}

/** Whether the title is a remark such as `revoked_by`, which usually comes with another column that ends the key. */
export function isRemark(title: string): boolean {
  const words = splitWords(title);
  return REMARK.test(words) && !DEADLINE.test(words);
}

/** Whether only a key that has ended would have this remark. Any key may have an `expiry_note`. */
export function isRemarkOnEnd(title: string): boolean {
  const guess = isRemark(title) && guessEnding(title);
  return (
    guess === 'revoked' ||
    guess === 'disabled' ||
    (guess === 'expires' && /\b(expired|ended)\b/.test(splitWords(title)))
  );
}

export const mayNameCustomer = (title: string): boolean => CUSTOMER.test(splitWords(title));

export const mayContainSecret = (title: string): boolean => /secret( key| hash)?$/.test(splitWords(title));

/** Shows that a line is a header, and not the first row of a file that has none. */
export const isUsualTitle = (title: string): boolean =>
  findField(title) !== undefined || USUAL_TITLE.test(normalizeTitle(title));

/**
 * A message may show a title only if it is made of words. In a damaged file, or in an object that maps keys to owners,
 * a title can be a key.
 */
export function isSafeToShow(title: string): boolean {
  if (/^[\p{L} _.-]{1,15}$/u.test(title) || findField(title)) return true;
  if (!/^[\p{L}\d _.()?/$#]{1,64}$/u.test(title)) return false;
  const words = splitWords(title.replace(/sha256/i, 'sha')).split(' ');
  const isWord = (word: string) => /^\p{L}{1,13}$/u.test(word) && !/[b-df-hj-np-tv-xz]{5}/.test(word);
  const [last = '', ...others] = words.toReversed();
  return others.every(isWord) && (isWord(last) || /^\d$/.test(last)) && title.length >= words.length * 3.5 - 3;
}

/** Whether a line that has no usual title could still be a header: every cell is a word or two, too short for a key. */
export const isMadeOfWords = (titles: readonly string[]): boolean =>
  titles.length > 1 && titles.every((title) => title.length < MIN_STRONG_LENGTH && isSafeToShow(title));
