import type { FiniteStructure, ObservationSampler, Params, Step } from "../core/index.js";
import { DataError } from "../core/index.js";
import { flat, LOG_ROOT_TWO_PI } from "../discrete/emissions/tables.js";
import { knownState } from "../discrete/finite-capabilities.js";
import { stateLookup } from "../discrete/finite-states.js";

/** The chain of a pairwise or semi-pairwise model, whose tables have a cell for each move or for each state. */
export function pairwiseStructure(params: Params, centre: number, readsPrevious: boolean): FiniteStructure {
  const [initial, transition, slopes, intercepts, coefficients, sds] = [
    "initial",
    "transition",
    "transitionSlope",
    "intercept",
    "coefficient",
    "sd",
  ].map((name) => flat(params, name));
  const size = initial.length;
  const logMoves = transition.map(Math.log);
  const peaks = sds.map((sd) => -Math.log(sd) - LOG_ROOT_TWO_PI);
  const tilted = transition.slice();
  return {
    size,
    values: initial.map((_, state) => state),
    constantTransition: false,
    readsPrevious,
    initial: () => initial,
    transition({ previousObservation }) {
      const gap = previousObservation[0] - centre;
      if (Number.isNaN(gap)) return transition;
      for (let i = 0, row = 0; i < size; i++, row += size) {
        let largest = (tilted[row] = logMoves[row]);
        for (let j = 1; j < size; j++) {
          tilted[row + j] = logMoves[row + j] + slopes[i * (size - 1) + j - 1] * gap;
          largest = Math.max(largest, tilted[row + j]);
        }
        let total = 0;
        for (let j = 0; j < size; j++) total += tilted[row + j] = Math.exp(tilted[row + j] - largest);
        for (let j = 0; j < size; j++) tilted[row + j] /= total;
      }
      return tilted;
    },
    logEmission(out, { observation, previousObservation }) {
      if (Number.isNaN(observation[0] + previousObservation[0])) return void out.fill(0);
      for (let cell = 0; cell < sds.length; cell++) {
        const residual = observation[0] - intercepts[cell] - coefficients[cell] * previousObservation[0];
        out[cell] = peaks[cell] - (residual / sds[cell]) ** 2 / 2;
      }
    },
  };
}

/** Draws observations. The first row follows the value `centre`, with no change of state. */
export function pairwiseSampler(finite: FiniteStructure, params: Params, centre: number): ObservationSampler {
  const [intercepts, coefficients, sds] = ["intercept", "coefficient", "sd"].map((name) =>
    flat(params, name),
  );
  const lookUp = stateLookup(finite);
  return {
    draw(out, states, previous, step, random) {
      const lag = step.time === 0 ? centre : knownLag(step);
      for (let i = 0; i < out.length; i++) {
        const from = finite.readsPrevious ? knownState(lookUp, previous ?? states, i, step) : 0;
        const cell = from * finite.size + knownState(lookUp, states, i, step);
        out[i] = intercepts[cell] + coefficients[cell] * lag + sds[cell] * random.normal();
      }
    },
  };
}

function knownLag({ previousObservation, time }: Step): number {
  if (!Number.isNaN(previousObservation[0])) return previousObservation[0];
  throw new DataError(
    `the pairwise chain at row ${time} needs the value at row ${time - 1}, which is missing`,
  );
}
