// The least that any authorizer of hashed keys must do: SHA-256, a Map look-up and a policy.
import { createHash } from 'node:crypto';
import { allow } from './policy.mjs';

const digest = (key) => createHash('sha256').update(key).digest('hex');
const owners = new Map([[digest(process.env.BENCH_KEY), 'acme']]);

export const handler = async (event) => allow(owners.get(digest(event.headers['x-api-key'])), event);
