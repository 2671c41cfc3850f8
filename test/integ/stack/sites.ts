// A site is something in the stack that has a URL.
export const APIS = ['REST', 'HTTP'];
export const GUARDED_SITES = [...APIS, 'guard'];
export const CACHED_APIS = ['cached REST', 'cached HTTP'];
export const SIGNED_APIS = ['signed REST', 'signed HTTP'];
export const PROBE_APIS = ['probe REST', 'probe HTTP'];
export const SITES = [...GUARDED_SITES, ...CACHED_APIS, ...SIGNED_APIS, ...PROBE_APIS, 'console'];

export const idOf = (site) => site.replace(' ', '');
export const urlOutputOf = (site) => `${idOf(site)}Url`;
