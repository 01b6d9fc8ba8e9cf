/** Keeps the few values that were asked for last. */
export class Recent<Value> {
  readonly #values = new Map<string, Value>();

  constructor(readonly capacity: number) {}

  get(key: string, make: () => Value): Value {
    const value = this.#values.get(key) ?? make();
    this.#values.delete(key);
    this.#values.set(key, value);
    if (this.#values.size > this.capacity) this.delete([...this.#values.keys()][0]);
    return value;
  }

  delete(key: string): void {
    this.#values.delete(key);
  }
}
