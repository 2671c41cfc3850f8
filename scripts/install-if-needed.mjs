// Lets `npm start` and `npm test` work in a fresh clone, and after the lock file changes.
import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const packagesIn = (file) => (existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')).packages : {});
const installed = packagesIn('node_modules/.package-lock.json');
const isCurrent = Object.entries(packagesIn('package-lock.json')).every(
  ([path, { version, optional, devOptional }]) =>
    path === '' || optional || devOptional || installed[path]?.version === version,
);

if (!isCurrent) {
  console.error('Installing dependencies…');
  // Standard output stays clear for what the caller prints, such as a template.
  execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error', { stdio: ['ignore', 2, 2] });
}
