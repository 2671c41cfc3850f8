export type { BrandConfig, SelfServiceConfig, SignInConfig } from '../config/console-config';
export type {
  ApiKeyConfig,
  AuthenticatorConfig,
  CacheConfig,
  ClientCertificateConfig,
  IdentityTokenConfig,
  IntrospectionConfig,
  JwtConfig,
  KeygateConfig,
  KeySourceConfig,
  NoticesConfig,
  OwnersConfig,
  PlanLimit,
  ProtectedResourceConfig,
  RuleConfig,
  SecretReference,
  UsageConfig,
} from '../config/types';
export { KeygateConsole, type KeygateConsoleProps } from './console';
export { Keygate } from './keygate';
export type { KeygateProps } from './props';
