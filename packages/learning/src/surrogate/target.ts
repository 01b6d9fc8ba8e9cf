import {
  addScaled,
  choleskyLogDeterminant,
  multiply,
  sandwich,
  semidefiniteCholesky,
  solveLower,
  transposeMultiply,
} from "@seqbayes/linalg";
import type { AffineGaussian, Model, Step, SwitchingLinearStructure } from "@seqbayes/models";
import { CapabilityError, createStep, need } from "@seqbayes/models";
import { type Sizes, stateColumn } from "./api.js";

/** The id in the method index. */
export const METHOD = "jmss-vi";

/** A regime of the model, factored as the law of y[t] given x[t-1], times that of x[t] given both. */
export interface TargetRegime {
  /** Times the regressors (1, y[t-1], y[t], x[t-1]), the mean of x[t]. */
  readonly state: Float64Array;
  /** The Cholesky factor of the covariance about that mean. */
  readonly stateRoot: Float64Array;
  /** Times the regressors, the whitened error of predicting y[t] from x[t-1]. */
  readonly surprise: Float64Array;
  /** The log density of y[t] where that error is zero. */
  readonly logPeak: number;
}

/** The switching linear model that a surrogate stands in for. It must be the same at every row. */
export class Target implements Sizes {
  readonly count: number;
  readonly size: number;
  readonly width: number;
  readonly structure: SwitchingLinearStructure;
  readonly logTransition: Float64Array;
  readonly regimes: readonly TargetRegime[];
  readonly #systems: readonly (readonly [AffineGaussian, AffineGaussian])[];

  constructor(readonly model: Model) {
    const structure = (this.structure = need(model, "switchingLinear", METHOD));
    [this.count, this.size, this.width] = [structure.regimes.size, structure.size, model.observations.length];
    if (structure.readsPreviousRegime) throw unsuited("dynamics that depend on the current regime alone");
    if (model.inputs.length > 0 || model.observationBeforeStart || !structure.regimes.constantTransition) {
      throw unsuited("a model that is the same at every row, with no inputs and no lagged observations");
    }
    if ([...model.states, ...model.observations].some(({ period }) => period)) {
      throw unsuited("a model with no angles");
    }
    const step = { ...createStep(model), time: 1 };
    this.logTransition = structure.regimes.transition(step).map(Math.log);
    this.#systems = Array.from({ length: this.count }, (_, j) => [
      copied(structure.transition(j, j, step)),
      copied(structure.observation(j, step)),
    ]);
    this.regimes = this.#systems.map(([move, look], j) => factored(move, look, this, j));
  }

  /** Refuses a row at which the model differs from row 1. */
  checkRow(step: Step): void {
    for (let j = 0; j < this.count; j++) {
      const system = this.#systems[j];
      if (
        isSame(system[0], this.structure.transition(j, j, step)) &&
        isSame(system[1], this.structure.observation(j, step))
      )
        continue;
      throw unsuited(`a model that is the same at every row, but regime ${j} changes at row ${step.time}`);
    }
  }
}

function unsuited(wanted: string): CapabilityError {
  return new CapabilityError(`${METHOD} needs ${wanted}; use rb-optimal-selection`);
}

function copied({ matrix, offset, covariance }: AffineGaussian): AffineGaussian {
  return { matrix: matrix.slice(), offset: offset.slice(), covariance: covariance.slice() };
}

function isSame(a: AffineGaussian, b: AffineGaussian): boolean {
  return isEqual(a.matrix, b.matrix) && isEqual(a.offset, b.offset) && isEqual(a.covariance, b.covariance);
}

function isEqual(a: Float64Array, b: Float64Array): boolean {
  for (let k = 0; k < a.length; k++) if (a[k] !== b[k]) return false;
  return true;
}

function factored(move: AffineGaussian, look: AffineGaussian, sizes: Sizes, regime: number): TargetRegime {
  const { size, width } = sizes;
  const first = stateColumn(sizes);
  const columns = first + size;
  const root = (covariance: Float64Array, order: number): Float64Array => {
    if (semidefiniteCholesky(covariance, covariance, order) === order) return covariance;
    throw unsuited(`noise of full rank in the states and the observations, which regime ${regime} lacks`);
  };
  const state = new Float64Array(size * columns);
  for (let k = 0; k < size; k++) {
    state[k * columns] = move.offset[k];
    state.set(move.matrix.subarray(k * size, (k + 1) * size), k * columns + first);
  }
  const surprise = new Float64Array(width * columns);
  multiply(surprise, look.matrix, state, width, size, columns);
  for (let c = 0; c < width; c++) {
    surprise[c * columns] += look.offset[c];
    surprise[c * columns + 1 + width + c] = -1;
  }
  root(look.covariance.slice(), width);
  const [spread, gain] = [new Float64Array(width * width), new Float64Array(width * size)];
  sandwich(spread, look.matrix, move.covariance, width, size, gain);
  addScaled(spread, look.covariance);
  root(spread, width);
  solveLower(surprise, spread, width, columns);
  solveLower(gain, spread, width, size);

  const [correction, explained] = [state.slice(), move.covariance.slice()];
  transposeMultiply(correction, gain, surprise, size, width, columns);
  addScaled(state, correction, -1);
  transposeMultiply(explained, gain, gain, size, width, size);
  return {
    state,
    stateRoot: root(
      move.covariance.map((entry, cell) => entry - explained[cell]),
      size,
    ),
    surprise,
    logPeak: -(choleskyLogDeterminant(spread, width) + width * Math.log(2 * Math.PI)) / 2,
  };
}
