import { unescape as unescapeUrl } from 'node:querystring';
import type { CfnResource } from 'aws-cdk-lib';
import { isObject, type JsonObject, own, valueAt } from '../../../base/json';
import { printable } from '../../../base/text';
import { isDeferred, readProperty, writeProperty } from '../properties';

export const INTEGRATION = 'x-amazon-apigateway-integration';

const ANY_METHOD = 'x-amazon-apigateway-any-method';
const METHODS = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace', ANY_METHOD];

type Mutable = Record<string, unknown>;

export interface Operation {
  /** As API Gateway spells it: in upper case, or `ANY`. */
  readonly method: string;
  readonly path: string;
  /** A copy of the user's object. A change to its own members goes into the document. */
  readonly fields: Mutable;
}

/** Thrown if synthesis cannot tell which operations an API's document has, or how they are secured. */
export class UnreadableDocument extends Error {
  constructor(definition: CfnResource, cause: string) {
    super(
      `protect() cannot reach the operations in the OpenAPI definition of ${definition.node.scope?.node.path}, since ${printable(cause)}. ` +
        "Give the document as a plain object, with ApiDefinition.fromInline or as an HTTP API's body. " +
        'Or put securityScheme() on each operation, and call allowInvokeFrom(api).',
    );
  }
}

export const hasDocument = (definition: CfnResource): boolean =>
  Boolean(readProperty(definition, 'Body') ?? readProperty(definition, 'BodyS3Location'));

/** Returns the API's document, or undefined if it has none or synthesis cannot read it. */
export function readDocumentIfPossible(definition: CfnResource): OpenApiDocument | undefined {
  try {
    return hasDocument(definition) ? new OpenApiDocument(definition) : undefined;
  } catch (error) {
    if (error instanceof UnreadableDocument) return undefined;
    throw error;
  }
}

/** An API's inline OpenAPI 3 or Swagger 2 document. It copies each part that can change, so the user's object stays as it is. */
export class OpenApiDocument {
  readonly body: Mutable = {};
  readonly operations: Operation[] = [];
  /** The security schemes, by name. */
  readonly schemes = new Map<string, JsonObject>();
  private readonly paths: Record<string, Mutable> = {};

  constructor(readonly definition: CfnResource) {
    if (readProperty(definition, 'BodyS3Location')) throw new UnreadableDocument(definition, 'it is an asset or in S3');
    Object.assign(this.body, this.readObject(readProperty(definition, 'Body'), 'the document'));

    const container = this.isSwagger ? this.body : this.readObject(this.body.components, 'components');
    const schemes = this.readObject(container[this.schemesField], this.schemesField);
    for (const [name, scheme] of Object.entries(schemes)) {
      this.schemes.set(name, this.readObject(scheme, `the security scheme ${name}`));
    }

    const paths = this.readObject(this.body.paths, 'paths');
    for (const [path, item] of Object.entries(paths)) {
      if (!path.startsWith('x-')) this.readPath(path, item);
    }
    this.body.paths = paths;
  }

  get isSwagger(): boolean {
    return this.body.swagger !== undefined;
  }

  /** Adds a security scheme beside the document's own, under a name that is free, and returns that name. */
  addScheme(wanted: string, scheme: JsonObject): string {
    let name = wanted;
    for (let count = 2; this.schemes.has(name); count++) name = `${wanted}${count}`;
    this.schemes.set(name, scheme);
    const container = this.isSwagger ? this.body : this.readObject(this.body.components, 'components');
    container[this.schemesField] = { ...(container[this.schemesField] as JsonObject), [name]: scheme };
    if (!this.isSwagger) this.body.components = container;
    return name;
  }

  /** Adds an operation and returns it. Returns undefined if the document already has that operation. */
  addOperation(method: string, path: string, fields: Mutable): Operation | undefined {
    if (this.operations.some((other) => other.method === method && other.path === path)) return undefined;
    this.paths[path] = Object.assign(own(this.paths, path) ?? {}, { [method.toLowerCase()]: fields });
    const operation = { method, path, fields };
    this.operations.push(operation);
    return operation;
  }

  /** Puts the changed document into the template. */
  save(): void {
    writeProperty(this.definition, 'Body', {
      ...this.body,
      paths: { ...(this.body.paths as JsonObject), ...this.paths },
    });
  }

  /**
   * Returns a copy of a part of the document, following any `$ref` within it. Throws if synthesis cannot read the part.
   */
  readObject(value: unknown, name: string, followed: readonly unknown[] = []): Mutable {
    if (value === undefined || value === null) return {};
    if (isDeferred(value)) throw new UnreadableDocument(this.definition, `${name} is known only at deploy time`);
    if (!isObject(value)) throw new UnreadableDocument(this.definition, `${name} is not an object`);
    const { $ref, ...rest } = value;
    if ($ref === undefined) return rest;
    const target = followed.includes($ref) ? undefined : this.findReferenced($ref);
    if (!target) throw new UnreadableDocument(this.definition, `${name} has a $ref to something that is not in it`);
    return { ...this.readObject(target, name, [...followed, $ref]), ...rest };
  }

  /** Reads an operation's integration, which `protect` can do without. Undefined if synthesis cannot read it. */
  readIntegration({ fields }: Operation): Mutable | undefined {
    try {
      return this.readObject(fields[INTEGRATION], INTEGRATION);
    } catch (error) {
      if (error instanceof UnreadableDocument) return undefined;
      throw error;
    }
  }

  private get schemesField(): string {
    return this.isSwagger ? 'securityDefinitions' : 'securitySchemes';
  }

  private readPath(path: string, value: unknown): void {
    const item = this.readObject(value, `the path ${path}`);
    if (Object.keys(item).some(isDeferred)) {
      throw new UnreadableDocument(this.definition, `a method of the path ${path} is a token`);
    }
    this.paths[path] = item;
    for (const field of Object.keys(item).filter((name) => METHODS.includes(name.toLowerCase()))) {
      const method = field.toLowerCase() === ANY_METHOD ? 'ANY' : field.toUpperCase();
      if (item[field] === undefined || item[field] === null) continue;
      const fields = this.readObject(item[field], `${method} ${path}`);
      const security: unknown = fields.security ?? [];
      const isPlain = (requirement: unknown) => isObject(requirement) && !isDeferred(requirement);
      if (!Array.isArray(security) || !security.every(isPlain)) {
        throw new UnreadableDocument(
          this.definition,
          `the security of ${method} ${path} is not a list of plain objects`,
        );
      }
      item[field] = fields;
      this.operations.push({ method, path, fields });
    }
  }

  private findReferenced(reference: unknown): unknown {
    if (typeof reference !== 'string' || !reference.startsWith('#/')) return undefined;
    const names = reference.slice(2).split('/');
    return valueAt(
      this.body,
      names.map((name) => unescapeUrl(name).replaceAll('~1', '/').replaceAll('~0', '~')),
    );
  }
}
