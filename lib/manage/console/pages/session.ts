// The credential lives for as long as the tab, in sessionStorage, and is sent only in headers.

const ITEM = 'keygate.headers';

export type Credential = Readonly<Record<string, string>>;

export const credential = (): Credential | undefined => JSON.parse(sessionStorage.getItem(ITEM) ?? 'null') ?? undefined;

export const keep = (headers: Credential): void => sessionStorage.setItem(ITEM, JSON.stringify(headers));

export const forget = (): void => sessionStorage.removeItem(ITEM);

export const headerFor = (
  { header, scheme }: { readonly header: string; readonly scheme?: string },
  value: string,
): Credential => ({
  [header]: scheme ? `${scheme} ${value}` : value,
});

/** Takes a local link's token out of the address bar and the history. */
export function takeLinkToken(): boolean {
  const [, token] = /^#token=([\w-]+)$/.exec(location.hash) ?? [];
  if (!token) return false;
  keep({ authorization: `Bearer ${token}` });
  history.replaceState(null, '', location.pathname);
  return true;
}
