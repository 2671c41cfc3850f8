import { isAbsolute, normalize, sep } from 'node:path';
import type { Command } from 'commander';
import { invalidInput } from '../../base/errors';
import { shellWord } from '../../base/shell';
import { renderValue } from '../package/terraform/hcl';
import { type ConfigOptions, loadSource, withConfigOptions } from './config-options';
import { note, type OutputOptions, printResult } from './terminal/output';

interface Options extends ConfigOptions, OutputOptions {
  readonly out: string;
  readonly extensions?: string;
}

export function addPackage(program: Command): void {
  withConfigOptions(
    program
      .command('package')
      .description('write a zip, a CloudFormation template and a Terraform module, for use without CDK'),
  )
    .option('--out <folder>', 'where to write them', 'keygate')
    .option('--extensions <file>', 'the module with your extensions')
    .option('--json', 'print JSON')
    .action(async (options: Options) => {
      const { config, out, extensions } = options;
      if (config === undefined) throw invalidInput('Name the config with --config; a file with {} gives the defaults');
      if (out === '') throw invalidInput('--out needs the name of a folder');
      const { buildPackage } = await import('../package/build-package');
      const { writeFolder } = await import('../package/write-folder');

      const built = buildPackage(loadSource(options), extensions);
      const edited = writeFolder(out, built.files).map(
        (path) => `${path} had been edited, and that edit is gone. Keep changes in files of your own.`,
      );
      const warnings = [...built.warnings, ...edited];
      for (const warning of warnings) note(`warning: ${warning}`);
      await printResult(
        options,
        { folder: out, files: Object.keys(built.files), warnings },
        describeNextSteps(out, config),
      );
    });
}

function describeNextSteps(out: string, config: string): string {
  const folder = normalize(out).replaceAll(sep, '/').replace(/\/$/, '');
  // Terraform takes a source for a local path only if it starts like one.
  const source = `${isAbsolute(out) || folder.startsWith('..') ? '' : './'}${folder}/terraform`;
  return `Wrote the zipped code, template.json and terraform/ to ${shellWord(folder)}.

With Terraform or OpenTofu, add the module:

  module "keygate" {
    source    = ${renderValue(source)}
    name      = "keygate"
    rest_apis = { main = aws_api_gateway_rest_api.main.id }
  }

Give each method these two lines, add module.keygate.redeployment to the deployment's triggers, and apply:

  authorization = "CUSTOM"
  authorizer_id = module.keygate.rest_authorizer_ids["main"]

With CloudFormation or SAM, deploy the template, and attach the function in its outputs as a REQUEST authorizer with no cache:

  sam deploy --template-file ${shellWord(`${folder}/template.json`)} --stack-name keygate --resolve-s3 \\
    --capabilities CAPABILITY_IAM --parameter-overrides ApiIds=API_ID

Then issue a key, and look for methods that are still open. After Terraform, pass --table with the output table_name in place of --stack.

  npx keygate keys create --stack keygate --owner acme
  npx keygate check --api API_ID --config ${shellWord(config)}`;
}
