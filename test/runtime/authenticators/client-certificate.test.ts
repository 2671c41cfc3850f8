import { httpEvent, restEvent } from '../../../lib/tools/testing';
import { shiftableClock } from '../../support/clock';
import { gate } from '../../support/gate';
import { certificate } from '../../support/identity/certificates';

const ca = certificate('/O=Acme/CN=Acme CA');
const billing = certificate('/C=DE/O=Müller, Söhne \\+ Co/OU=a/OU=b/CN=billing', ca);
const SUBJECT = 'cn = billing,OU=b, OU=a , O=Müller\\, Söhne \\+ Co,C=DE';

const ask = (options, pem, build = restEvent) =>
  gate({ authenticators: { cert: { type: 'clientCertificate', ...options } } }, { build }).send(
    'GET /',
    {},
    { certificatePem: pem },
  );

test.each([restEvent, httpEvent])('by default the CN is the principal (%p)', async (build) => {
  expect((await ask({}, billing.pem, build)).identity).toMatchObject({ principal: 'billing', authorities: [] });
  expect((await ask({}, undefined, build)).reason).toBe('missing_credential');
});

test.each([
  [{ subject: SUBJECT }, 200],
  [{ subject: 'C=DE,O="M\\C3\\BCller, Söhne + Co",OU=a,OU=b,CN=billing' }, 200],
  [{ subject: SUBJECT, issuer: 'CN=Acme CA, O=Acme' }, 200],
  [{ sha256: billing.fingerprint }, 200],
  [{ sha256: billing.fingerprint.replaceAll(':', '').toLowerCase() }, 200],
  [{ subject: 'CN=billing' }, 401],
  [{ subject: SUBJECT.replace('billing', 'Billing') }, 401],
  [{ subject: SUBJECT, issuer: 'CN=Other CA' }, 401],
  [{ subject: SUBJECT, sha256: ca.fingerprint }, 401],
])('the client %j gives %d', async (client, status) => {
  expect((await ask({ clients: [client] }, billing.pem)).status).toBe(status);
});

test('a client names its principal and authorities', async () => {
  const clients = [{ subject: 'CN=other' }, { subject: SUBJECT, principal: 'acme', authorities: ['partner'] }];
  expect((await ask({ clients }, billing.pem)).identity).toMatchObject({ principal: 'acme', authorities: ['partner'] });
});

test.each(['/CN=admin, O=Acme', '/CN=admin\nO=Acme', '/CN=admin\\+O=Acme', '/CN=admin/O=Acme/OU=x'])(
  '%j does not pass for another subject',
  async (subject) => {
    expect(
      (await ask({ clients: [{ subject: 'CN=admin, O=Acme', principal: 'admin' }] }, certificate(subject).pem)).reason,
    ).toBe('unknown_certificate');
  },
);

test('a revoked, nameless, unreadable or expired certificate is rejected', async () => {
  expect((await ask({ revoked: [billing.fingerprint] }, billing.pem)).reason).toBe('certificate_revoked');
  for (const subject of ['/O=Acme', '/CN=a/CN=b']) {
    expect((await ask({}, certificate(subject).pem)).reason).toBe('no_principal');
  }
  expect((await ask({}, 'CERT_CONTENT')).reason).toBe('malformed_certificate');
  shiftableClock()(3 * 86_400);
  expect((await ask({}, billing.pem)).reason).toBe('certificate_out_of_date');
});
