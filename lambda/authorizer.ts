import './load-tls';
import { deployedAuthorizer } from '../lib/handlers/authorizer/deployed';

export const handler = deployedAuthorizer(__dirname);
