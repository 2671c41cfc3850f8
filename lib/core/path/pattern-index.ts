import type { Pattern } from './pattern';
import type { Segment } from './segment';

interface Node<T> {
  literals?: Map<string, Node<T>>;
  wildcard?: Node<T>;
  /** `closed` has the entries whose patterns end at this node, and `open` has those that continue with `**`. */
  readonly closed: T[];
  readonly open: T[];
}

interface Search<T> {
  readonly path: readonly string[];
  readonly accept: (entry: T) => boolean;
  best?: T;
}

const emptyNode = <T>(): Node<T> => ({ closed: [], open: [] });

/**
 * Keeps patterns in a tree of segments, so that a look-up costs by the path's depth and not by the number of patterns.
 */
export class PatternIndex<T extends { readonly pattern: Pattern; readonly order: number }> {
  private readonly forwards = emptyNode<T>();
  /** Patterns that start with `**` are indexed backwards, from their last segment. */
  private backwards?: Node<T>;

  /** Entries must come in ascending order. */
  constructor(entries: Iterable<T>) {
    for (const entry of entries) {
      const { segments, open } = entry.pattern;
      if (open === 'start') this.backwards ??= emptyNode();
      const node =
        open === 'start' && this.backwards
          ? ensureNode(this.backwards, segments.toReversed())
          : ensureNode(this.forwards, segments);
      (open ? node.open : node.closed).push(entry);
    }
  }

  /**
   * Finds the earliest entry that `accept` confirms. The tree only narrows the candidates, so `accept` must do the
   * match.
   */
  first(path: readonly string[], accept: (entry: T) => boolean): T | undefined {
    const search: Search<T> = { path, accept, best: undefined };
    walk(this.forwards, 0, search);
    if (!this.backwards) return search.best;
    const reversed = { ...search, path: path.toReversed() };
    walk(this.backwards, 0, reversed);
    return reversed.best;
  }
}

function ensureNode<T>(root: Node<T>, segments: readonly Segment[]): Node<T> {
  let node = root;
  for (const { literal } of segments) {
    const child = (literal === undefined ? node.wildcard : node.literals?.get(literal)) ?? emptyNode<T>();
    if (literal === undefined) node.wildcard = child;
    else node.literals = (node.literals ?? new Map()).set(literal, child);
    node = child;
  }
  return node;
}

function walk<T extends { readonly order: number }>(node: Node<T>, depth: number, search: Search<T>): void {
  const segment = search.path[depth];
  if (segment === undefined) {
    consider(node.closed, search);
  } else {
    const literal = node.literals?.get(segment);
    if (literal) walk(literal, depth + 1, search);
    if (node.wildcard) walk(node.wildcard, depth + 1, search);
  }
  consider(node.open, search);
}

function consider<T extends { readonly order: number }>(entries: readonly T[], search: Search<T>): void {
  for (const entry of entries) {
    if (search.best && search.best.order < entry.order) return;
    if (search.accept(entry)) search.best = entry;
  }
}
