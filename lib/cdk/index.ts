export type {
  ApiKeyConfig,
  AuthenticatorConfig,
  CacheConfig,
  ClientCertificateConfig,
  IntrospectionConfig,
  JwtConfig,
  KeygateConfig,
  KeySourceConfig,
  OwnersConfig,
  PlanLimit,
  RuleConfig,
  SecretReference,
} from '../config/types';
export { Keygate } from './keygate';
export type { KeygateProps } from './props';
