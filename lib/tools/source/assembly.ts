// Finds the Keygates in a cloud assembly. It reads only the synthesized files, so it needs no CDK and works on the
// output of any release.
import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { invalidFile, KeygateError } from '../../base/errors';
import { readUserFile } from '../../base/files/read-file';
import { isObject, type JsonObject, parseJson, valueAt } from '../../base/json';
import { AUTHORIZER_DESCRIPTION } from '../../config/deployment/names';

export interface SynthesizedKeygate {
  /** The construct's path, such as `Prod/Api/Auth`. */
  readonly path: string;
  /** The folder with the function's code. Undefined if the assembly does not say. */
  readonly folder?: string;
  /** The function's environment variables, as the template has them. */
  readonly variables: JsonObject;
}

export const MANIFEST = 'manifest.json';

const LIMIT = { bytes: 500e6, remedy: 'split the app' };
const ASSET_HASH = /[0-9a-f]{64}(?=\.(?:zip|json))/;

/** What the templates of one stack and its nested stacks refer to. */
interface StackIndex {
  /** Files and folders, by their hash. */
  readonly assets: ReadonlyMap<string, string>;
  readonly paths: readonly (readonly [logicalId: string, path: string])[];
}

export function findKeygates(folder: string, outer: readonly string[] = []): SynthesizedKeygate[] {
  if (!existsSync(join(folder, MANIFEST))) {
    throw new KeygateError(
      'invalid_file',
      `${folder} is a folder, but no cloud assembly; name a JSON file, or run \`cdk synth\` and name its cdk.out`,
    );
  }
  const artifacts = Object.entries(objectAt(readJson(join(folder, MANIFEST)), 'artifacts'));
  const ofType = (wanted: string) =>
    artifacts.flatMap(([id, artifact]) => (isObject(artifact) && artifact.type === wanted ? { id, artifact } : []));
  const resolveFile = (artifact: JsonObject, ...names: string[]) => resolve(folder, String(valueAt(artifact, names)));

  const assets = new Map(
    ofType('cdk:asset-manifest').flatMap(({ artifact }) => readAssets(resolveFile(artifact, 'properties', 'file'))),
  );
  const inStacks = ofType('aws:cloudformation:stack').flatMap(({ id, artifact }) => {
    const metadata = {
      ...objectAt(artifact, 'metadata'),
      ...(artifact.additionalMetadataFile ? readJson(resolveFile(artifact, 'additionalMetadataFile')) : {}),
    };
    const stackPath = String(artifact.displayName ?? id).replace(/ \(.*\)$/, '');
    const index = { assets, paths: listLogicalIds(metadata) };
    return [...findInTemplate(resolveFile(artifact, 'properties', 'templateFile'), stackPath, index)];
  });
  const visited = [...outer, resolve(folder)];
  const stages = ofType('cdk:cloud-assembly').map(({ artifact }) =>
    resolveFile(artifact, 'properties', 'directoryName'),
  );
  return [
    ...inStacks,
    ...stages.filter((stage) => !visited.includes(stage)).flatMap((stage) => findKeygates(stage, visited)),
  ];
}

function* findInTemplate(file: string, stackPath: string, index: StackIndex): Iterable<SynthesizedKeygate> {
  const findAsset = (value: unknown) => index.assets.get(ASSET_HASH.exec(JSON.stringify(value ?? ''))?.[0] ?? '');
  // A nested stack may use the same logical id under a longer path, so take the shortest.
  const findConstructPath = (logicalId: string) =>
    index.paths
      .flatMap(([id, path]) => (id === logicalId && path.startsWith(`${stackPath}/`) ? path : []))
      .sort((a, b) => a.length - b.length)[0] ?? `${stackPath}/${logicalId}`;

  for (const [logicalId, resource] of Object.entries(objectAt(readJson(file), 'Resources'))) {
    const properties = objectAt(resource, 'Properties');
    const type = isObject(resource) && resource.Type;
    if (type === 'AWS::Lambda::Function' && properties.Description === AUTHORIZER_DESCRIPTION) {
      yield {
        path: findConstructPath(logicalId).replace(/\/Function\/Resource$/, ''),
        folder: findAsset(properties.Code),
        variables: objectAt(properties, 'Environment', 'Variables'),
      };
    }
    const nested = type === 'AWS::CloudFormation::Stack' && findAsset(properties.TemplateURL);
    if (nested && nested !== file)
      yield* findInTemplate(nested, findConstructPath(logicalId).replace(/\.NestedStack\/[^/]+$/, ''), index);
  }
}

function readAssets(file: string): [hash: string, path: string][] {
  return Object.values(objectAt(readJson(file), 'files')).flatMap((asset) => {
    const hash = ASSET_HASH.exec(JSON.stringify(objectAt(asset, 'destinations')))?.[0];
    const { path } = objectAt(asset, 'source');
    return hash && typeof path === 'string' ? [[hash, resolve(dirname(file), path)]] : [];
  });
}

const listLogicalIds = (metadata: JsonObject): StackIndex['paths'] =>
  Object.entries(metadata).flatMap(([path, entries]) =>
    [entries]
      .flat()
      .flatMap((entry) =>
        isObject(entry) && entry.type === 'aws:cdk:logicalId' ? [[String(entry.data), path.slice(1)] as const] : [],
      ),
  );

function objectAt(value: unknown, ...names: string[]): JsonObject {
  const found = isObject(value) && valueAt(value, names);
  return isObject(found) ? found : {};
}

function readJson(file: string): JsonObject {
  const value = parseJson(readUserFile(file, LIMIT).toString());
  if (isObject(value)) return value;
  throw invalidFile(`${file} is not as CDK writes it; run \`cdk synth\` again`);
}
