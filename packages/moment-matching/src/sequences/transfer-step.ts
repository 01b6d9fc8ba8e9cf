import { dot, multiply } from "@seqbayes/linalg";
import type { FiniteStructure, Step } from "@seqbayes/models";
import { sumOf } from "../core/read-numbers.js";

/** One step of the forward filter of a blend of chains, at O(sources × states²) beside the emissions. */
export class TransferStep {
  /** The law of the state given the row. */
  readonly probabilities: Float64Array;
  /** The probability that each source made the move, and that each emitted the row. */
  readonly moved: Float64Array;
  readonly emitted: Float64Array;
  /** By source and state: the law of the state before the row, and the row's scaled density. */
  readonly #predictions: readonly Float64Array[];
  readonly #densities: readonly Float64Array[];
  readonly #prediction: Float64Array;
  readonly #density: Float64Array;

  constructor(private readonly chains: readonly FiniteStructure[]) {
    const byState = (): Float64Array => new Float64Array(chains[0].size);
    this.probabilities = byState();
    this.moved = new Float64Array(chains.length);
    this.emitted = new Float64Array(chains.length);
    this.#predictions = chains.map(byState);
    this.#densities = chains.map(byState);
    this.#prediction = byState();
    this.#density = byState();
  }

  /**
   * @param belief The law of the state at the row before, which the paper's equations 11 to 15 leave out.
   * @returns the log predictive density of the row. If it is -Infinity, nothing else is meaningful.
   */
  weigh(
    belief: Float64Array,
    transitionWeights: Float64Array,
    emissionWeights: Float64Array,
    step: Step,
  ): number {
    const { chains, probabilities, moved, emitted } = this;
    const [predictions, densities, prediction, density] = [
      this.#predictions,
      this.#densities,
      this.#prediction,
      this.#density,
    ];
    const size = probabilities.length;
    for (let s = 0; s < chains.length; s++) {
      if (step.time === 0) predictions[s].set(chains[s].initial(step));
      else multiply(predictions[s], belief, chains[s].transition(step), 1, size, size);
      chains[s].logEmission(densities[s], step);
    }
    blend(prediction, moved, transitionWeights, predictions);

    // One scale serves all sources. States out of reach must not set it, or the others could all underflow.
    let largest = -Infinity;
    for (const logs of densities)
      for (let j = 0; j < size; j++) if (prediction[j] > 0) largest = Math.max(largest, logs[j]);
    if (largest === -Infinity) return largest;
    for (const logs of densities)
      for (let j = 0; j < size; j++) logs[j] = prediction[j] > 0 ? Math.exp(logs[j] - largest) : 0;
    blend(density, emitted, emissionWeights, densities);

    const evidence = dot(prediction, density);
    for (let j = 0; j < size; j++) probabilities[j] = (prediction[j] * density[j]) / evidence;
    for (let s = 0; s < chains.length; s++) {
      moved[s] *= dot(predictions[s], density) / evidence;
      emitted[s] *= dot(densities[s], prediction) / evidence;
    }
    return largest + Math.log(evidence);
  }
}

/** Writes the means of a Dirichlet law into `shares`, and the rows' average under them into `out`. */
function blend(
  out: Float64Array,
  shares: Float64Array,
  concentration: Float64Array,
  rows: readonly Float64Array[],
): void {
  const total = sumOf(concentration);
  out.fill(0);
  for (let s = 0; s < rows.length; s++) {
    shares[s] = concentration[s] / total;
    for (let j = 0; j < out.length; j++) out[j] += shares[s] * rows[s][j];
  }
}
