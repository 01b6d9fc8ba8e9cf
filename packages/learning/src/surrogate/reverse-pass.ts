import type { GaussianState } from "@seqbayes/filters";
import {
  addOuter,
  addScaled,
  choleskyInverse,
  dot,
  multiply,
  multiplyVector,
  solveLowerTransposed,
  transposeMultiply,
} from "@seqbayes/linalg";
import type { Step } from "@seqbayes/models";
import { blankTables, stateColumn, type Tables } from "./api.js";
import { blankLaws, blankMoments, type RegimeLaws } from "./regime-laws.js";
import type { SurrogateStep } from "./surrogate-step.js";

/**
 * The gradient of the loss (minus the lower bound) in a surrogate's tables, by running {@link SurrogateStep}
 * backwards. The derivatives in a row's laws have the shape of those laws; that in a regime's cost is its
 * probability given all the rows.
 */
export class ReversePass {
  readonly #forward: SurrogateStep;
  readonly #gradient: Tables;
  /** For each regime: the derivative in the state's part of the misfit matrix, and the two totals of weights. */
  readonly #sums: { misfit: Float64Array; cost: number; logWeight: number }[];
  #later: RegimeLaws;
  #earlier: RegimeLaws;
  /** The derivative in the moments of the state before, given the regime of the row. */
  readonly #before: GaussianState;
  readonly #shares: Float64Array;
  readonly #vectors: readonly Float64Array[];
  readonly #matrices: readonly Float64Array[];

  constructor(forward: SurrogateStep) {
    const { target } = (this.#forward = forward);
    this.#gradient = blankTables(target);
    this.#sums = this.#gradient.regimes.map(({ state }) => ({
      misfit: state.slice(),
      cost: 0,
      logWeight: 0,
    }));
    [this.#later, this.#earlier] = [blankLaws(target), blankLaws(target)];
    this.#before = blankMoments(target)[0];
    this.#shares = new Float64Array(target.count);
    this.#vectors = [0, 1].map(() => new Float64Array(target.size));
    this.#matrices = [0, 1, 2].map(() => new Float64Array(target.size ** 2));
  }

  /** Starts from the last row of a stretch of rows. */
  begin({ logWeights, costs }: RegimeLaws): void {
    const later = clear(this.#later);
    logWeights.forEach((logWeight, j) => {
      later.costs[j] = Math.exp(logWeight);
      if (later.costs[j] > 0) later.logWeights[j] = later.costs[j] * (costs[j] + logWeight);
    });
  }

  /** Goes back from the row of `step` to the row before, whose laws are `last`. */
  retreat(last: RegimeLaws, step: Step): void {
    const earlier = clear(this.#earlier);
    for (let j = 0; j < earlier.costs.length; j++) {
      this.#forward.enter(j, last, step);
      this.#throughObservation(j);
      this.#throughState(j);
      this.#throughPooling(j, last);
    }
    this.#earlier = this.#later;
    this.#later = earlier;
  }

  /** The gradient over all the rows gone through. Call it once. */
  finish(): Tables {
    const { target, derived } = this.#forward;
    const { size, width } = target;
    const addInverse = (out: Float64Array, root: Float64Array, order: number, scale: number): void => {
      const inverse = root.slice();
      choleskyInverse(inverse, root, order);
      addScaled(out, inverse, scale);
    };
    this.#gradient.regimes.forEach(({ state, stateCovariance, observationCovariance }, j) => {
      const { misfit, cost, logWeight } = this.#sums[j];
      solveLowerTransposed(misfit, target.regimes[j].stateRoot, size, misfit.length / size);
      addScaled(state, misfit, -1);
      addInverse(stateCovariance, target.regimes[j].stateRoot, size, cost / 2);
      addInverse(stateCovariance, derived[j].stateRoot, size, -cost / 2);
      addInverse(observationCovariance, derived[j].observationRoot, width, -logWeight / 2);
    });
    return this.#gradient;
  }

  #throughObservation(j: number): void {
    const { error, regressors, derived } = this.#forward;
    const { observation, observationCovariance } = this.#gradient.regimes[j];
    const weight = this.#later.logWeights[j];
    const width = error.length;
    solveLowerTransposed(error, derived[j].observationRoot, width);
    for (let c = 0, cell = 0; c < width; c++) {
      for (let k = 0; k <= width; k++) observation[cell++] += weight * error[c] * regressors[k];
    }
    addOuter(observationCovariance, error, error, weight / 2);
    this.#sums[j].logWeight += weight;
  }

  #throughState(j: number): void {
    const { target, derived, regressors, misfit, before } = this.#forward;
    const { carry, misfitSlope, curvature } = derived[j];
    const { size } = target;
    const { mean, covariance } = this.#later.moments[j];
    const { state, stateCovariance } = this.#gradient.regimes[j];
    const weight = this.#later.costs[j];
    const [sums, pull] = [this.#sums[j], this.#vectors[0]];
    const [carried, inCarry, inSlope] = this.#matrices;

    multiply(carried, covariance, carry, size, size, size);
    multiply(inCarry, carried, before.covariance, size, size, size);
    multiply(inSlope, misfitSlope, before.covariance, size, size, size);
    addOuter(state, mean, regressors);
    addScaled(stateCovariance, covariance);
    for (let a = 0, columns = regressors.length, first = stateColumn(target); a < size; a++) {
      for (let k = 0; k < columns; k++) sums.misfit[a * columns + k] += weight * misfit[a] * regressors[k];
      for (let b = 0; b < size; b++) {
        state[a * columns + first + b] += 2 * inCarry[a * size + b];
        sums.misfit[a * columns + first + b] += weight * inSlope[a * size + b];
      }
    }
    sums.cost += weight;

    transposeMultiply(this.#before.mean, carry, mean, size, size, 1);
    transposeMultiply(pull, misfitSlope, misfit, size, misfit.length, 1);
    addScaled(this.#before.mean, pull, weight);
    transposeMultiply(this.#before.covariance, carry, carried, size, size, size);
    addScaled(this.#before.covariance, curvature, weight / 2);
  }

  #throughPooling(j: number, last: RegimeLaws): void {
    const { shares, before, target } = this.#forward;
    const { count, size } = target;
    const { mean, covariance } = this.#before;
    const [later, earlier, inShares] = [this.#later, this.#earlier, this.#shares.fill(0)];
    const [gap, pull] = this.#vectors;
    for (let i = 0; i < count; i++) {
      if (shares[i] === 0) continue;
      for (let k = 0; k < size; k++) gap[k] = last.moments[i].mean[k] - before.mean[k];
      multiplyVector(pull, covariance, gap, size, size);
      inShares[i] = dot(mean, gap) + dot(pull, gap) + dot(covariance, last.moments[i].covariance);
      inShares[i] += later.costs[j] * this.#forward.costThrough(i, j, last);
      earlier.costs[i] += shares[i] * later.costs[j];
      addScaled(earlier.moments[i].mean, mean, shares[i]);
      addScaled(earlier.moments[i].mean, pull, 2 * shares[i]);
      addScaled(earlier.moments[i].covariance, covariance, shares[i]);
    }
    const common = later.logWeights[j] - dot(shares, inShares);
    for (let i = 0; i < count; i++) {
      const inLogShare = shares[i] * (inShares[i] + common);
      earlier.logWeights[i] += inLogShare;
      this.#gradient.logTransition[i * count + j] += inLogShare;
    }
  }
}

function clear(laws: RegimeLaws): RegimeLaws {
  for (let j = 0; j < laws.costs.length; j++) {
    laws.costs[j] = laws.logWeights[j] = 0;
    laws.moments[j].mean.fill(0);
    laws.moments[j].covariance.fill(0);
  }
  return laws;
}
