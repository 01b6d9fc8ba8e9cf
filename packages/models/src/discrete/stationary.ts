import { ModelError } from "../core/index.js";

/**
 * The stationary law of a chain, by eliminating states without ever subtracting, which keeps rare moves accurate
 * (Grassmann, Taksar and Heyman, "Regenerative analysis and steady state distributions for Markov chains", 1985).
 *
 * @throws ModelError when there is more than one.
 */
export function stationaryLaw(transition: Float64Array, size: number): Float64Array {
  const moves = transition.slice();
  const left = Array.from({ length: size }, (_, state) => state);
  const removed: number[] = [];
  const leaving = (state: number): number =>
    left.reduce((sum, j) => (j === state ? sum : sum + moves[state * size + j]), 0);
  while (left.length > 1) {
    const place = left.findIndex((state) => leaving(state) > 0);
    if (place < 0) {
      throw new ModelError(
        `the chain has no single stationary law, as states ${left[0]} and ${left[1]} never reach each other; give initial probabilities`,
      );
    }
    const [state] = left.splice(place, 1);
    const total = leaving(state);
    for (const i of left) {
      moves[i * size + state] /= total;
      for (const j of left) moves[i * size + j] += moves[i * size + state] * moves[state * size + j];
    }
    removed.push(state);
  }
  const law = new Float64Array(size);
  law[left[0]] = 1;
  for (const state of removed.reverse()) {
    law[state] = left.reduce((sum, i) => sum + law[i] * moves[i * size + state], 0);
    left.push(state);
  }
  const total = law.reduce((sum, weight) => sum + weight, 0);
  return law.map((weight) => weight / total);
}
