// Each link in the manual must lead to a heading that exists, in a file that the package contains.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';

const packed = [...JSON.parse(readFileSync('package.json', 'utf8')).files, 'README.md', 'LICENSE', 'package.json'];
const pages = readdirSync('docs', { recursive: true })
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name.replaceAll('\\', '/')}`);

const readProse = (page) => readFileSync(page, 'utf8').replace(/^ *```.*?^ *```/gms, '');

/** As GitHub makes them. */
const listAnchors = (page) =>
  Array.from(readProse(page).matchAll(/^#+ (.*)/gm), ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

function findProblem(page, link) {
  const [path, anchor] = link.split('#');
  const file = path ? posix.join(posix.dirname(page), path).replace(/\/$/, '') : page;
  if (!existsSync(file)) return 'leads nowhere';
  if (!packed.some((entry) => file === entry || file.startsWith(`${entry}/`))) return 'is not in the package';
  return anchor && !listAnchors(file).includes(anchor) ? 'has no such heading' : undefined;
}

for (const page of ['README.md', ...pages]) {
  for (const [, link] of readProse(page).matchAll(/\]\((?!https?:|mailto:)([^)]+)\)/g)) {
    const problem = findProblem(page, link);
    if (!problem) continue;
    console.error(`${page}: ${link} ${problem}`);
    process.exitCode = 1;
  }
}
