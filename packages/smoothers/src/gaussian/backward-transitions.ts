import { SparseRows, transpose } from "@seqbayes/linalg";
import type { AffineGaussian, LinearGaussianStructure, Step } from "@seqbayes/models";

/** The transitions of a model as a backward pass needs them. A constant one is read once. */
export class BackwardTransitions {
  /** The matrix of the transition last read, and its transpose. */
  readonly rows: SparseRows;
  readonly transposed: SparseRows;
  readonly #work: Float64Array;
  #constant: AffineGaussian | undefined = undefined;

  constructor(
    private readonly structure: LinearGaussianStructure,
    private readonly stepAt: (time: number) => Step,
  ) {
    const { size } = structure;
    this.rows = new SparseRows(size, size);
    this.transposed = new SparseRows(size, size);
    this.#work = new Float64Array(size * size);
  }

  /** Reads the transition into a row. */
  read(time: number): AffineGaussian {
    if (this.#constant !== undefined) return this.#constant;
    const { size, constantTransition } = this.structure;
    const law = this.structure.transition(this.stepAt(time));
    this.rows.load(law.matrix, size);
    transpose(this.#work, law.matrix, size, size);
    this.transposed.load(this.#work, size);
    if (constantTransition) this.#constant = law;
    return law;
  }
}
