import { isObject } from '../../base/json';
import { suggestion } from '../../base/suggestion';
import { quoted } from '../../base/text';
import { configError } from '../parse';
import { CONFIG_FIELDS } from '../schema';

/** The construct's props that say what to deploy, and are no part of the config. */
const INFRASTRUCTURE = [
  'extensions',
  'table',
  'encryptionKey',
  'vpc',
  'vpcSubnets',
  'securityGroups',
  'memorySize',
  'provisionedConcurrency',
  'environment',
  'logRetention',
  'removalPolicy',
  'dashboard',
  'alarm',
] as const;

export type InfrastructureProp = (typeof INFRASTRUCTURE)[number];

const isInfrastructure = (name: string): boolean => INFRASTRUCTURE.includes(name as InfrastructureProp);

/** Picks the config out of the construct's props. It refuses an unknown prop, but does not check the values. */
export function extractConfig(props: object): object {
  if (!isObject(props as unknown)) throw configError(['props must be an object, such as { rules: [...] }']);
  const known = [...CONFIG_FIELDS, ...INFRASTRUCTURE];
  const unknown = Object.keys(props).filter((name) => !known.includes(name));
  if (unknown.length > 0) {
    throw configError(unknown.map((name) => `${quoted(name)} is no prop of Keygate; ${suggestion(name, known)}`));
  }
  return Object.fromEntries(Object.entries(props).filter(([name]) => !isInfrastructure(name)));
}
