import { deployedSweep } from '../lib/manage/expiry/deployed';

export const handler = deployedSweep(__dirname);
