import { deployedConsole } from '../lib/manage/console/deployed';

export const handler = deployedConsole(__dirname);
