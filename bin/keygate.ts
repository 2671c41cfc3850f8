#!/usr/bin/env node
import { run } from '../lib/tools/cli/program';

run(process.argv.slice(2)).then((code) => {
  process.exitCode = code;
});
