import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { createServer } from 'node:tls';
import { scratch } from './harness.mjs';

/** The same environment, with its calls to the table going through TLS as they do on AWS. */
export async function overTls(env) {
  const [key, cert] = ['tls.key', 'tls.pem'].map((name) => join(scratch, name));
  const subject = ['-subj', '/CN=local', '-addext', 'subjectAltName=IP:127.0.0.1'];
  execFileSync('openssl', ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', ...subject, '-keyout', key, '-out', cert], {
    stdio: 'pipe',
  });

  const { port } = new URL(env.AWS_ENDPOINT_URL);
  const server = createServer({ key: readFileSync(key), cert: readFileSync(cert), noDelay: true }, (socket) => {
    const table = connect({ port, host: '127.0.0.1', noDelay: true }).on('error', () => socket.destroy());
    socket
      .on('error', () => table.destroy())
      .pipe(table)
      .pipe(socket);
  }).unref();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { ...env, AWS_ENDPOINT_URL: `https://127.0.0.1:${server.address().port}`, NODE_EXTRA_CA_CERTS: cert };
}
