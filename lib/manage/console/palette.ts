// Readable shades of any colour, by WCAG 2's contrast ratio.

type Rgb = readonly number[];

const BLACK = [0, 0, 0];
const WHITE = [255, 255, 255];
const TEXT_CONTRAST = 4.5;
const SHAPE_CONTRAST = 3;
/** Of each scheme's backgrounds in base.css, the one that is hardest to stand out from. */
const LIGHT_BACKGROUND = '#f0f1f5';
const DARK_BACKGROUND = '#222632';

export const textColorOn = (color: string): string => formatHex(chooseBlackOrWhite(parseHex(color)));

/** Buttons keep the exact colour. Links, bars and edges take the nearest shade that can be seen. */
export function paletteCss(color: string): string {
  const shadesOn = (background: string) =>
    `--accent-text:${findShade(color, background, TEXT_CONTRAST)};--bar:${findShade(color, background, SHAPE_CONTRAST)}`;
  const text = textColorOn(color);
  // Hovering moves the button away from its text's colour.
  const button = `--accent:${color};--on-accent:${text};--accent-hover:${text === formatHex(WHITE) ? 0.92 : 1.08}`;
  return `:root{${button};${shadesOn(LIGHT_BACKGROUND)}}@media (prefers-color-scheme:dark){:root{${shadesOn(DARK_BACKGROUND)}}}`;
}

function findShade(color: string, background: string, least: number): string {
  const behind = parseHex(background);
  const [end = 0] = chooseBlackOrWhite(behind);
  for (let percent = 0; ; percent++) {
    const shade = parseHex(color).map((channel) => Math.round(channel + ((end - channel) * percent) / 100));
    if (contrast(shade, behind) >= least) return formatHex(shade);
  }
}

/** Chooses whichever contrasts more with the colour. That one always has a contrast of at least 4.58. */
const chooseBlackOrWhite = (color: Rgb): Rgb => (contrast(color, WHITE) >= contrast(color, BLACK) ? WHITE : BLACK);

function contrast(one: Rgb, other: Rgb): number {
  const ratio = (luminance(one) + 0.05) / (luminance(other) + 0.05);
  return Math.max(ratio, 1 / ratio);
}

function luminance(color: Rgb): number {
  const [red = 0, green = 0, blue = 0] = color
    .map((channel) => channel / 255)
    .map((share) => (share <= 0.04045 ? share / 12.92 : ((share + 0.055) / 1.055) ** 2.4));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

function parseHex(hex: string): Rgb {
  const digits = hex.length === 4 ? hex.slice(1).replace(/./g, '$&$&') : hex.slice(1);
  return [...Buffer.from(digits, 'hex')];
}

const formatHex = (color: Rgb): string => `#${Buffer.from(color).toString('hex')}`;
