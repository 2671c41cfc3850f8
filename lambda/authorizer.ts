import { deployedAuthorizer } from '../lib/authorizer/deployed';

export const handler = deployedAuthorizer(__dirname);
