import { KeygateError } from '../../base/errors';
import { readUserFile } from '../../base/files/read-file';

export function readPem(path: string): Buffer {
  const bytes = readUserFile(path, { bytes: 1e6, remedy: 'name a PEM file' });
  if (!bytes.includes('-----BEGIN ')) {
    throw new KeygateError('invalid_file', `${path} is no PEM file; convert it with openssl`);
  }
  return bytes;
}
