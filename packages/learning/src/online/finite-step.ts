import { normalizeWeights } from "@seqbayes/linalg";
import { type FiniteStructure, NumericalError, type Step } from "@seqbayes/models";

/** One step of the exact filter of a finite model, whose parameters may change from call to call. */
export class FiniteStep {
  /** After a row but the first: the joint law of the state before (rows) and the state there (columns). */
  readonly pairs: Float64Array;
  readonly #emission: Float64Array;
  readonly #pairEmission: Float64Array;

  constructor({ size, readsPrevious }: FiniteStructure) {
    this.pairs = new Float64Array(size * size);
    this.#emission = new Float64Array(size);
    this.#pairEmission = readsPrevious ? new Float64Array(size * size) : this.#emission;
  }

  /** Moves the probabilities to the row, in place, and returns its log density. */
  advance(probabilities: Float64Array, finite: FiniteStructure, step: Step): number {
    const { size } = finite;
    const emission = step.time === 0 ? this.#emission : this.#pairEmission;
    const joint = step.time === 0 ? this.pairs.subarray(0, size) : this.pairs;
    finite.logEmission(emission, step);
    const prior = step.time === 0 ? finite.initial(step) : finite.transition(step);
    for (let at = 0; at < joint.length; at++) {
      const weight = prior[at] * (step.time === 0 ? 1 : probabilities[Math.floor(at / size)]);
      joint[at] = weight > 0 ? Math.log(weight) + emission[at % emission.length] : -Infinity;
    }
    const { logSum } = normalizeWeights(joint, joint);
    if (!(logSum < Infinity)) throw new NumericalError(`the log density of row ${step.time} is ${logSum}`);
    probabilities.fill(0);
    for (let at = 0; at < joint.length; at++) probabilities[at % size] += joint[at];
    return logSum;
  }
}
