import type { GaussianState } from "@seqbayes/filters";
import {
  addScaled,
  cholesky,
  choleskyLogDeterminant,
  dot,
  logSumExp,
  multiplyVector,
  sandwich,
  solveLower,
  transposeMultiply,
} from "@seqbayes/linalg";
import type { Step } from "@seqbayes/models";
import { stateColumn, type Tables } from "./api.js";
import { blankMoments, pool, type RegimeLaws, toShares } from "./regime-laws.js";
import type { Target } from "./target.js";

/** What follows from one regime's tables, once for all rows. */
interface Derived {
  readonly observationRoot: Float64Array;
  readonly observationLogPeak: number;
  readonly stateRoot: Float64Array;
  /** The columns of the state's matrix that multiply x[t-1]. */
  readonly carry: Float64Array;
  /** Times the regressors: the whitened gap from the model's mean of x[t] to the surrogate's, then the surprise. */
  readonly misfit: Float64Array;
  /** The columns of `misfit` that multiply x[t-1]. */
  readonly misfitSlope: Float64Array;
  /** The second derivative of the cost in x[t-1]. */
  readonly curvature: Float64Array;
  /** The cost where the misfit is zero. */
  readonly leastCost: number;
}

/**
 * One row of the surrogate's exact filter, which also carries the evidence lower bound. Given the regime of a row,
 * both depend on the past only through the mean and covariance of the state before, so a row costs
 * O(regimes² × states² + regimes × states³).
 */
export class SurrogateStep {
  readonly derived: readonly Derived[];
  // What `enter` leaves, for one regime at one row.
  /** The law of the regime before. */
  readonly shares: Float64Array;
  /** The moments of the state before. */
  readonly before: GaussianState;
  /** 1, y[t-1], y[t], and the mean of the state before. */
  readonly regressors: Float64Array;
  /** The whitened error of the surrogate's prediction of y[t]. */
  readonly error: Float64Array;
  /** The mean misfit. */
  readonly misfit: Float64Array;
  readonly #work: Float64Array;

  constructor(
    readonly target: Target,
    readonly tables: Tables,
  ) {
    const { count, size, width } = target;
    this.derived = tables.regimes.map((_, j) => derive(target, tables, j));
    this.shares = new Float64Array(count);
    this.before = blankMoments(target)[0];
    this.regressors = new Float64Array(stateColumn(target) + size).fill(1);
    this.error = new Float64Array(width);
    this.misfit = new Float64Array(size + width);
    this.#work = new Float64Array(size * size);
  }

  /** Looks back from regime `j` at the row of `step`, and returns the log probability of reaching it. */
  enter(j: number, last: RegimeLaws, { observation, previousObservation }: Step): number {
    const { shares, before, regressors, error, misfit, tables } = this;
    const { count, size, width } = this.target;
    for (let i = 0; i < count; i++) shares[i] = last.logWeights[i] + tables.logTransition[i * count + j];
    const logArrival = toShares(shares);
    pool(before, last.moments, shares);
    for (let c = 0; c < width; c++) {
      regressors[1 + c] = previousObservation[c];
      regressors[1 + width + c] = observation[c];
    }
    for (let k = 0; k < size; k++) regressors[1 + 2 * width + k] = before.mean[k];
    multiplyVector(error, tables.regimes[j].observation, regressors, width, 1 + width);
    for (let c = 0; c < width; c++) error[c] = observation[c] - error[c];
    solveLower(error, this.derived[j].observationRoot, width);
    multiplyVector(misfit, this.derived[j].misfit, regressors, misfit.length, regressors.length);
    return logArrival;
  }

  /** After `enter`: the cost of the past and of the move, given that regime `i` came before `j`. */
  costThrough(i: number, j: number, last: RegimeLaws): number {
    return last.costs[i] + Math.log(this.shares[i]) - this.target.logTransition[i * this.target.count + j];
  }

  /** Writes the laws at the row of `step`, and returns what that row adds to the lower bound. */
  advance(next: RegimeLaws, last: RegimeLaws, step: Step): number {
    const { shares, before, regressors, error, misfit } = this;
    const { count, size } = this.target;
    const { logWeights, costs, moments } = next;
    for (let j = 0; j < count; j++) {
      const { observationLogPeak, carry, curvature, leastCost } = this.derived[j];
      const { state, stateCovariance } = this.tables.regimes[j];
      logWeights[j] = this.enter(j, last, step) + observationLogPeak - dot(error, error) / 2;
      multiplyVector(moments[j].mean, state, regressors, size, regressors.length);
      sandwich(moments[j].covariance, carry, before.covariance, size, size, this.#work);
      addScaled(moments[j].covariance, stateCovariance);
      costs[j] = leastCost + (dot(misfit, misfit) + dot(curvature, before.covariance)) / 2;
      for (let i = 0; i < count; i++) if (shares[i] > 0) costs[j] += shares[i] * this.costThrough(i, j, last);
    }
    const logSum = logSumExp(logWeights);
    if (logSum === -Infinity) return logSum;
    let gain = 0;
    for (let j = 0; j < count; j++) {
      const weight = Math.exp((logWeights[j] -= logSum));
      if (weight > 0) gain -= weight * (costs[j] + logWeights[j]);
    }
    for (let j = 0; j < count; j++) costs[j] += gain;
    return gain;
  }
}

function derive(target: Target, tables: Tables, j: number): Derived {
  const { size, width } = target;
  const first = stateColumn(target);
  const columns = first + size;
  const [own, model] = [tables.regimes[j], target.regimes[j]];
  const [observationRoot, stateRoot] = [own.observationCovariance.slice(), own.stateCovariance.slice()];
  cholesky(observationRoot, observationRoot, width, `the surrogate's observationCovariance in regime ${j}`);
  cholesky(stateRoot, stateRoot, size, `the surrogate's stateCovariance in regime ${j}`);
  const gap = model.state.map((entry, cell) => entry - own.state[cell]);
  solveLower(gap, model.stateRoot, size, columns);
  const misfit = Float64Array.of(...gap, ...model.surprise);
  const slopeOf = (matrix: Float64Array): Float64Array => matrix.filter((_, cell) => cell % columns >= first);
  const misfitSlope = slopeOf(misfit);
  const curvature = new Float64Array(size * size);
  transposeMultiply(curvature, misfitSlope, misfitSlope, size, size + width, size);
  const ratio = stateRoot.slice();
  solveLower(ratio, model.stateRoot, size, size);
  return {
    observationRoot,
    observationLogPeak: -choleskyLogDeterminant(observationRoot, width) / 2,
    stateRoot,
    carry: slopeOf(own.state),
    misfit,
    misfitSlope,
    curvature,
    leastCost: (dot(ratio, ratio) - size - choleskyLogDeterminant(ratio, size)) / 2 - model.logPeak,
  };
}
