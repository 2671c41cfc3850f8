// Reads and writes a CloudFormation resource's properties as the template will have them, after the user's overrides.
import { type CfnResource, Token } from 'aws-cdk-lib';
import { isObject, type JsonObject } from '../../base/json';

const UNTYPED_PROPERTIES = '_cfnProperties';

/** Whether a value is known only after synthesis: a CDK token, or a CloudFormation function written by hand. */
export const isDeferred = (value: unknown): boolean =>
  Token.isUnresolved(value) ||
  (isObject(value) && Object.keys(value).some((name) => name === 'Ref' || name.startsWith('Fn::')));

/** Reads a property by its CloudFormation name, such as `AuthorizationType`. */
export function readProperty(resource: CfnResource, name: string): unknown {
  const value = readWithoutOverrides(resource, name);
  const overrides = readOverrides(resource);
  return Object.hasOwn(overrides, name) ? applyOverride(value, overrides[name]) : value;
}

/** Reads a member of a property, which CDK's object and an override of it spell differently. */
export function readNestedProperty(resource: CfnResource, name: string, member: string): unknown {
  const value = readMember(readWithoutOverrides(resource, name), member);
  const overrides = readOverrides(resource);
  if (!Object.hasOwn(overrides, name)) return value;
  const override = overrides[name];
  if (!isObject(override) || isDeferred(override)) return undefined;
  return Object.hasOwn(override, member) ? applyOverride(value, override[member]) : value;
}

/** Adds an entry to a map that is a property, or a member of one. The user's objects may be shared, so it copies them. */
export function addMapEntry(
  resource: CfnResource,
  [name, member]: readonly [name: string, member?: string],
  key: string,
  value: string,
): void {
  const original = readWithoutOverrides(resource, name);
  const before = member ? readMember(original, member) : original;
  const current = member ? readNestedProperty(resource, name, member) : readProperty(resource, name);
  // This override takes the place of the user's, so it must delete again whatever theirs deleted.
  const deleted = Object.fromEntries(Object.keys(Object(before)).map((entry) => [entry, undefined]));
  const map = { ...deleted, ...Object(current), [key]: value };
  resource.addPropertyOverride(name, member ? { ...Object(readOverrides(resource)[name]), [member]: map } : map);
}

/** Sets a property so that no earlier override wins over it. */
export function writeProperty(resource: CfnResource, name: string, value: string | JsonObject): void {
  if (isUntyped(resource)) {
    Reflect.set(resource, UNTYPED_PROPERTIES, { ...readPrivateField(resource, UNTYPED_PROPERTIES), [name]: value });
  } else {
    Reflect.set(resource, fieldName(name), value);
  }
  // CDK merges an object override into the value and drops the empty objects in it. So for an object, replace the
  // earlier override with an empty one, which changes nothing.
  if (Object.hasOwn(readOverrides(resource), name)) resource.addPropertyOverride(name, isObject(value) ? {} : value);
}

/** Reads a member of a property's value. CDK's objects spell its name in camel case, and overrides in Pascal case. */
export const readMember = (value: unknown, name: string): unknown =>
  isObject(value) ? (name in value ? value[name] : value[fieldName(name)]) : undefined;

const fieldName = (name: string): string => name.charAt(0).toLowerCase() + name.slice(1);

/** A plain `new CfnResource(...)` has no field for each property, but one object in CloudFormation's spelling. */
const isUntyped = (resource: CfnResource): boolean => !('CFN_RESOURCE_TYPE_NAME' in resource.constructor);

const readWithoutOverrides = (resource: CfnResource, name: string): unknown =>
  isUntyped(resource) ? readPrivateField(resource, UNTYPED_PROPERTIES)[name] : Reflect.get(resource, fieldName(name));

function readOverrides(resource: CfnResource): JsonObject {
  const overrides = readPrivateField(resource, 'rawOverrides');
  return isObject(overrides.Properties) ? overrides.Properties : {};
}

/** CDK has no public way to read these fields. Throw if one is gone, since a missed property can leave a route open. */
function readPrivateField(resource: CfnResource, field: string): JsonObject {
  const value: unknown = Reflect.get(resource, field);
  if (!isObject(value)) {
    throw new Error(
      `Keygate cannot read the properties of ${resource.node.path} in this version of aws-cdk-lib. Upgrade Keygate.`,
    );
  }
  return value;
}

/** Merges as CDK does: objects by name, a list by index, and `undefined` deletes. */
function applyOverride(value: unknown, override: unknown): unknown {
  if (!isObject(override) || isDeferred(override)) return override;
  if (isDeferred(value)) return Object.keys(override).length === 0 || Token.isUnresolved(value) ? value : override;
  const base = typeof value === 'object' && value !== null ? value : {};
  const merged = Array.isArray(base) ? [...base] : { ...base };
  for (const [name, part] of Object.entries(override)) {
    if (part === undefined) Reflect.deleteProperty(merged, name);
    else Reflect.set(merged, name, applyOverride(Reflect.get(base, name), part));
  }
  return merged;
}
