import { createContext } from 'preact';
import { useContext, useEffect, useState } from 'preact/hooks';
import type { Entrance } from '../sign-in-options';
import { type Me, type Query, withQuery } from './api';

export const Caller = createContext<Me>(undefined as never);
export const useMe = (): Me => useContext(Caller);

export const Site = createContext<Entrance>({});
export const useSite = (): Entrance => useContext(Site);
export const useBrandName = (): string => useSite().brand?.name ?? 'Keygate';

/** Shows a short message, which a screen reader announces. */
export const Notify = createContext<(message: string) => void>(() => {});
export const useNotify = () => useContext(Notify);

export interface Loading<T> {
  readonly value?: T;
  readonly error?: string;
  /** Replaces the loaded value. Called with no value, it loads again. */
  replace(value?: T): void;
}

/** Loads again when `name` changes, and drops an answer that comes after that. */
export function useLoading<T>(name: string, load: () => Promise<T>): Loading<T> {
  const [tries, setTries] = useState(0);
  const [state, setState] = useState<{ wanted?: string; value?: T; error?: string }>({});
  const wanted = `${tries} ${name}`;
  useEffect(() => {
    let isCurrent = true;
    load().then(
      (value) => isCurrent && setState({ wanted, value }),
      (error: Error) => isCurrent && setState({ wanted, error: error.message }),
    );
    return () => {
      isCurrent = false;
    };
  }, [wanted]);
  return {
    ...(state.wanted === wanted && state),
    replace: (value) => (value ? setState({ wanted, value }) : setTries(tries + 1)),
  };
}

/** The value as it was when it last stayed the same for `ms`. */
export function useDebounced<T>(value: T, ms: number): T {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), ms);
    return () => clearTimeout(timer);
  }, [value]);
  return settled;
}

/** Every view is a route after the `#`. */
export const linkTo = (path: string, query?: Query): string => `#${withQuery(path, query)}`;

export function goTo(path: string, query?: Query): void {
  location.hash = linkTo(path, query);
}

export function useRoute(home: string): { readonly path: string; readonly query: Query } {
  const [, setHash] = useState('');
  useEffect(() => {
    const follow = () => setHash(location.hash);
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);
  const [path, query] = location.hash.slice(1).split(/\?(.*)/s);
  return { path: path && path !== '/' ? path : home, query: Object.fromEntries(new URLSearchParams(query)) };
}
