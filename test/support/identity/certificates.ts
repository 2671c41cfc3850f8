import { execFileSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempFolder } from '../clean-up';

/** A new certificate for a subject such as `/O=Acme/CN=billing`, self-signed unless `ca` is given. */
export function certificate(subject, ca?, altName = 'IP:127.0.0.1') {
  const folder = tempFolder();
  const [certFile, keyFile] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const signing = ca ? ['-CA', ca.certFile, '-CAkey', ca.keyFile, '-addext', `subjectAltName=${altName}`] : [];
  const newKey = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', keyFile];
  execFileSync(
    'openssl',
    ['req', '-x509', '-utf8', '-days', '2', '-subj', subject, '-out', certFile, ...newKey, ...signing],
    { stdio: 'pipe' },
  );
  const pem = readFileSync(certFile, 'utf8');
  return { certFile, keyFile, pem, key: readFileSync(keyFile), fingerprint: new X509Certificate(pem).fingerprint256 };
}
