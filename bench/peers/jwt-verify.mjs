// AWS's own verifier, with the signing key already in hand.
import { JwtVerifier } from 'aws-jwt-verify';
import { allow } from './policy.mjs';

const verifier = JwtVerifier.create({ issuer: process.env.BENCH_ISSUER, audience: 'api' });
verifier.cacheJwks(JSON.parse(process.env.BENCH_JWKS));

export const handler = async (event) => allow((await verifier.verify(event.headers.authorization.slice(7))).sub, event);
