import { BILLING } from './billing';
import { CACHING } from './caching';
import { DECISIONS } from './decisions';
import { IDENTITY_TOKEN } from './identity-token';
import { TOOLS } from './tools';

export const PROMISES = [...DECISIONS, ...IDENTITY_TOKEN, ...CACHING, ...BILLING, ...TOOLS];
