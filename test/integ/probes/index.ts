import { CACHE } from './cache';
import { CERTIFICATES } from './certificates';
import { HEADERS } from './headers';
import { POLICIES } from './policies';
import { REQUESTS } from './requests';
import { RESULTS } from './results';

export const PROBES = [...REQUESTS, ...HEADERS, ...RESULTS, ...POLICIES, ...CACHE, ...CERTIFICATES];
