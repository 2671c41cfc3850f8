export type { SelfServiceConfig, SignInConfig } from '../config/console-config';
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
export { KeygateConsole, type KeygateConsoleProps } from './console';
export { Keygate } from './keygate';
export type { KeygateProps } from './props';
