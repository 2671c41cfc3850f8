import { zipSync } from 'fflate';
import type { Files } from '../../config/deployment/function-files';

const UNIX = 3;
/** A regular file that all may read, since Lambda runs the code as another user. A zip keeps the mode in the upper 16 bits. */
const READABLE_FILE = 0o100644 * 2 ** 16;

/** The same files give the same bytes, on any computer and at any time. Node's own zlib differs between its versions. */
export function createZip(files: Files): Uint8Array {
  const entries = Object.keys(files)
    .sort()
    .map((name) => [name, Buffer.from(files[name] as string)]);
  // A zip stores local time, so this date is made in local time too.
  return zipSync(Object.fromEntries(entries), {
    level: 9,
    mtime: new Date(2000, 0, 1, 12),
    os: UNIX,
    attrs: READABLE_FILE,
  });
}
