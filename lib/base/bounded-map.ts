/**
 * A map that forgets what was not used lately. It keeps at least the `capacity` newest entries and at most twice that.
 * It drops a whole generation at once, since deleting a Map's first key again and again gets slow under heavy load.
 */
export class BoundedMap<V> {
  private recent = new Map<string, V>();
  private older = new Map<string, V>();

  constructor(private readonly capacity: number) {}

  get(key: string): V | undefined {
    const recent = this.recent.get(key);
    if (recent !== undefined) return recent;
    const older = this.older.get(key);
    if (older !== undefined) this.set(key, older);
    return older;
  }

  set(key: string, value: V): void {
    this.recent.set(key, value);
    if (this.recent.size < this.capacity) return;
    this.older = this.recent;
    this.recent = new Map();
  }

  delete(key: string): void {
    this.recent.delete(key);
    this.older.delete(key);
  }
}
