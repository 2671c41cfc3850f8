import { isKeyId, looksLikeKey, withoutIssuedKeys } from '../../../table/key-patterns';
import { ApiFailure, get, idOfKey } from './api';

const START_OF_KEY = /\bkg_[0-9A-Za-z]{4}/;

/** The id of the key that a search names, if it names one. Only a hash leaves the browser. */
export async function findKeyId(search: string): Promise<string | undefined> {
  // A key can come with a header's name or quotes around it, or with spaces where its lines broke.
  const words = [...search.split(/[^\w-]+/), search.replace(/\s/g, '')];
  const found = words.find((word) => isKeyId(word) || looksLikeKey(word));
  if (found) return idOfKey(found);
  if (!search) return undefined;

  // An imported key has no shape to know it by, so only the table can tell it from a name.
  const id = await idOfKey(search);
  try {
    await get(`v1/keys/${id}`);
    return id;
  } catch (error) {
    if (error instanceof ApiFailure && error.status === 404) return undefined;
    throw error;
  }
}

/** Whether the text contains part of a key. Such text must stay out of URLs, even if it matches no key. */
export const hasPartOfKey = (text: string): boolean => START_OF_KEY.test(text) || withoutIssuedKeys(text) !== text;
