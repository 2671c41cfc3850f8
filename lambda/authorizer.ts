import './load-tls';
import { deployedAuthorizer } from '../lib/doors/authorizer/deployed';

export const handler = deployedAuthorizer(__dirname);
