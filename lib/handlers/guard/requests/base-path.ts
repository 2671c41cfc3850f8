import { KeygateError } from '../../../base/errors';
import { isTextList } from '../../../base/json';
import { foldCase, readPath, splitPath } from '../../../core/path/request-path';

const BASE_PATH = /^(?=\/)(?:\/(?!\.\.?(?:\/|$))[\w.~$@:+=-]+)*\/?$/;

/** Parses the option `basePath` into prefixes with no trailing slash, longest first. */
export function parseBasePaths(option: unknown): string[] | undefined {
  if (option === undefined) return undefined;
  const given = [option].flat();
  if (!isTextList(given) || given.length === 0 || !given.every((path) => BASE_PATH.test(path))) {
    throw new KeygateError(
      'invalid_config',
      "basePath must be a plain path such as '/prod', or a list of them; '/' says that there is none",
    );
  }
  const prefixes = given.map((path) => path.replace(/\/$/, ''));
  return prefixes.filter(Boolean).sort((a, b) => b.length - a.length);
}

/** Returns the rest of the path after its prefix, or undefined if it starts with none of them. */
export function afterBasePath(path: string, prefixes: readonly string[]): string | undefined {
  const prefix = prefixes.find((one) => path.startsWith(one) && (path[one.length] ?? '/') === '/');
  return prefix === undefined ? undefined : path.slice(prefix.length) || '/';
}

/** Whether the path spells a prefix in a way that only a router would accept, as Express takes `/PROD` for `/prod`. */
export function disguisesBasePath(path: string, prefixes: readonly string[]): boolean {
  if (prefixes.length === 0 || (/^(?:\/[a-z\d_.~-]+)+$/.test(path) && prefixes.every((one) => one === foldCase(one))))
    return false;
  const { segments, otherReadings } = readPath(path, ['/', ';']);
  const startsWith = (reading: readonly string[], prefix: string) =>
    splitPath(prefix).every((segment, i) => foldCase(reading[i] ?? '') === foldCase(segment));
  const found = prefixes.find((prefix) => [segments, ...otherReadings].some((reading) => startsWith(reading, prefix)));
  return found !== undefined && afterBasePath(path, [found]) === undefined;
}
