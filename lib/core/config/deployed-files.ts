// What the construct puts beside the authorizer's bundle.

export const CONFIG_FILE = 'config.json';
export const EXTENSIONS_FILE = 'extensions.js';
