// Applies the config's `brand`, a name and a colour, to the console's static files.
import { html } from 'hono/html';
import { brandSchema } from '../../config/brand-schema';
import type { BrandConfig } from '../../config/console-config';
import { configError } from '../../config/parse';
import { describeSchemaProblems } from '../../config/problems';
import { paletteCss, textColorOn } from './palette';

/**
 * Checks the brand again, since synthesis cannot check a value that is known only at deploy time. A bad field is logged
 * and left out.
 */
export function checkedBrand(brand: BrandConfig, onFault: (error: unknown) => void): BrandConfig {
  const { error } = brandSchema().safeParse(brand);
  if (!error) return brand;
  onFault(configError(describeSchemaProblems(error, 'brand').map((problem) => `brand.${problem}`)));
  const bad = error.issues.map(({ path }) => path[0]);
  return Object.fromEntries(Object.entries(brand).filter(([field]) => !bad.includes(field)));
}

/** Colours go in the style sheet, since the content security policy allows no inline style. */
export function branded(file: string, text: string, { name, color }: BrandConfig): string {
  if (file.endsWith('.css')) return color ? text + paletteCss(color) : text;
  if (!/\.(html|svg)$/.test(file)) return text;
  const titled = name ? text.replace('<title>Keygate</title>', () => String(html`<title>${name}</title>`)) : text;
  if (!color || !file.endsWith('.svg')) return titled;
  return titled.replace(/fill="(#\w+)"/g, (_, fill) => `fill="${fill === '#fff' ? textColorOn(color) : color}"`);
}
