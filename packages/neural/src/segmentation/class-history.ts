/**
 * The genealogy of particles that each carry a law of the class, over the newest rows. Along a path of the noise
 * the classes are a Markov chain, so its backward kernels smooth them exactly, and paths merge as they meet.
 */
export class ClassHistory {
  /** Rows × classes. A row is final once {@link settle} has passed over it. */
  readonly marginals: Float64Array;
  #rows: { readonly ancestors: Int32Array; readonly kernels: Float64Array }[] = [];
  /** The oldest row held. */
  #first = 0;

  constructor(
    length: number,
    private readonly classes: number,
  ) {
    this.marginals = new Float64Array(length * classes);
  }

  /** How many rows it holds. */
  get held(): number {
    return this.#rows.length;
  }

  /** Takes a row. `kernels` has, for each particle and each class, the law of the class before. */
  push(ancestors: Int32Array, kernels: Float64Array): void {
    this.#rows.push({ ancestors, kernels });
  }

  /** Smooths the oldest `count` rows and lets them go, given the newest weights and each particle's law. */
  settle(count: number, weights: Float64Array, laws: Float64Array): void {
    const { classes, marginals } = this;
    let mass = laws.map((share, at) => share * weights[Math.floor(at / classes)]);
    let older = new Float64Array(mass.length);
    for (let row = this.held - 1; row >= 0; row--) {
      const { ancestors, kernels } = this.#rows[row];
      older.fill(0);
      for (let particle = 0, at = 0; particle < weights.length; particle++) {
        const parent = ancestors[particle] * classes;
        for (let to = 0; to < classes; to++, at++) {
          if (row < count) marginals[(this.#first + row) * classes + to] += mass[at];
          for (let from = 0; from < classes; from++)
            older[parent + from] += mass[at] * kernels[at * classes + from];
        }
      }
      [mass, older] = [older, mass];
    }
    this.#rows = this.#rows.slice(count);
    this.#first += count;
  }
}
