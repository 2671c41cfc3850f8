import { parseConfig } from '../../../lib/config/parse';
import { Side } from '../../../lib/tools/diff/side';
import { DeployValues } from '../../../lib/tools/source/deploy-values';

export const sideOf = (config) => new Side({ config: parseConfig(config), values: new DeployValues(new Map()) });
