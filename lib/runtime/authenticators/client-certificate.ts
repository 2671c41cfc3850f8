import { X509Certificate } from 'node:crypto';
import { BoundedMap } from '../../base/bounded-map';
import { canonicalName, type NameAttribute, parseName } from '../../base/distinguished-name';
import { plainHex } from '../../base/sha256';
import type { CertificateClient, ClientCertificateConfig } from '../../config/types';
import { ABSENT, type Authentication, type Authenticator, rejected } from '../../core/authentication';
import { isPrincipal } from '../../core/identity';

const MAX_PEM_LENGTH = 32_768;
const CAPACITY = 1000;
const MALFORMED = rejected('malformed_certificate');

interface Certificate {
  readonly sha256: string;
  readonly subject: string;
  readonly issuer: string;
  /** Undefined unless there is exactly one. */
  readonly commonName?: string;
  readonly validFrom: number;
  readonly validTo: number;
}

/**
 * API Gateway has verified the certificate's chain in the TLS handshake. This finds the principal that the certificate
 * stands for, and checks that it is neither revoked nor out of date.
 */
export function certificateAuthenticator(name: string, config: ClientCertificateConfig): Authenticator {
  const revoked = new Set(config.revoked?.map(plainHex));
  const clients = (config.clients ?? [{}]).map((client) => ({ client, matches: buildMatcher(client) }));
  const seen = new BoundedMap<{ readonly certificate: Certificate; readonly answer: Authentication }>(CAPACITY);

  function identify(certificate: Certificate): Authentication {
    const detail = `certificate ${certificate.sha256}`;
    if (revoked.has(certificate.sha256)) return rejected('certificate_revoked', { detail });
    const { client } = clients.find(({ matches }) => matches(certificate)) ?? {};
    if (!client) return rejected('unknown_certificate', { detail });
    const { principal = certificate.commonName, authorities = [] } = client;
    if (!isPrincipal(principal)) {
      return rejected('no_principal', { detail: `${detail} needs one CN, or a principal in the config` });
    }
    return { kind: 'identity', identity: { principal, authenticator: name, authorities, metadata: {} } };
  }

  return ({ certificatePem: pem, receivedAt }) => {
    if (!pem) return ABSENT;
    const known = seen.get(pem);
    const certificate = known?.certificate ?? readCertificate(pem);
    if (!certificate) return MALFORMED;
    const answer = known?.answer ?? identify(certificate);
    if (!known) seen.set(pem, { certificate, answer });
    return certificate.validFrom <= receivedAt && receivedAt <= certificate.validTo
      ? answer
      : rejected('certificate_out_of_date');
  };
}

function buildMatcher({ sha256, subject, issuer }: CertificateClient): (certificate: Certificate) => boolean {
  // A name that was resolved at deploy time has not been validated. If it does not parse, it matches nothing.
  const canonical = (text: string) => canonicalName(parseName(text) ?? [['?', text]]);
  const wanted = Object.entries({ sha256, subject, issuer }).flatMap(([field, text]) =>
    text === undefined
      ? []
      : [[field as keyof Certificate, field === 'sha256' ? plainHex(text) : canonical(text)] as const],
  );
  return (certificate) => wanted.every(([field, value]) => certificate[field] === value);
}

/** Parses the PEM, since AWS does not say how the event's `subjectDN` escapes a comma. */
function readCertificate(pem: string): Certificate | undefined {
  if (pem.length > MAX_PEM_LENGTH) return undefined;
  try {
    const certificate = new X509Certificate(pem);
    const { subject, issuer } = certificate.toLegacyObject();
    const commonName: unknown = subject?.CN;
    return {
      sha256: plainHex(certificate.fingerprint256),
      subject: canonicalName(listAttributes(subject)),
      issuer: canonicalName(listAttributes(issuer)),
      commonName: typeof commonName === 'string' ? commonName : undefined,
      validFrom: Date.parse(certificate.validFrom),
      validTo: Date.parse(certificate.validTo),
    };
  } catch {
    return undefined;
  }
}

/** Node gives the values of a repeated attribute as a list. */
const listAttributes = (name: object = {}): NameAttribute[] =>
  Object.entries(name).flatMap(([type, values]: [string, string | string[]]) =>
    [values].flat().map((value) => [type, value] as const),
  );
