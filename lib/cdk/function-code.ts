import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Stage } from 'aws-cdk-lib';
import { Code } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { sha256 } from '../base/sha256';
import { type Files, readFunctionFiles } from '../config/deployment/function-files';

/** Builds a function's asset from a prebuilt bundle and the construct's own files. */
export function functionCode(scope: Construct, bundle: Parameters<typeof readFunctionFiles>[0], own: Files): Code {
  const files = readFunctionFiles(bundle, own);
  // Name the folder after its content, since CDK caches an asset's hash by its path.
  const folder = join((Stage.of(scope) as Stage).assetOutdir, `keygate-${sha256(JSON.stringify(files))}`);
  mkdirSync(folder, { recursive: true });
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return Code.fromAsset(folder);
}
