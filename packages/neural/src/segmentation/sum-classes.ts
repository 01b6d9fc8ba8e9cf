import { addScaled, dot, normalizeWeights } from "@seqbayes/linalg";
import { NumericalError } from "@seqbayes/models";
import { smoothChain } from "@seqbayes/smoothers";
import { block } from "../core/block.js";
import type { OutsideLoss } from "../core/objectives.js";

/** The classes summed out of a table of rows × classes × classes. */
export interface ClassPosterior {
  readonly logLikelihood: number;
  /** Rows × classes. */
  readonly marginals: Float64Array;
  /** The gradient of the log-likelihood in the table: the probability of each move. */
  readonly moves: Float64Array;
}

/** @throws NumericalError when the table holds a value that is not finite. */
export function sumClasses(joint: Float64Array, classes: number): ClassPosterior {
  checkTable(joint, (at) => Math.floor(at / classes ** 2));
  const ones = (length: number): Float64Array => new Float64Array(length).fill(1);
  const { logLikelihood, marginals, pairMarginals } = smoothChain(
    { initial: ones(classes), transition: ones(classes * classes), logEmissions: joint, pairwise: true },
    { pairs: "each" },
  );
  const moves = pairMarginals as Float64Array;
  moves.set(marginals.subarray(0, classes));
  return { logLikelihood, marginals, moves };
}

/** Refuses a table of log densities that float32 could not hold. */
export function checkTable(table: ArrayLike<number>, rowOf: (at: number) => number): void {
  for (let at = 0; at < table.length; at++) {
    if (Number.isFinite(table[at])) continue;
    throw new NumericalError(
      `the segmenter's log density at row ${rowOf(at)} is ${table[at]}; look for an outlier there or, in training, lower learningRate`,
    );
  }
}

/** How the terms of the objective are weighed. */
export interface Weighing {
  /** How many paths the table holds, one after another. */
  readonly samples: number;
  readonly priorWeight: number;
  readonly guidance: number;
  /** The labels that `guidance` favours. */
  readonly guide?: Int32Array;
}

/** The step of the central difference along the table `fit`. */
const TILT = 1e-5;

/**
 * Minus the objective for each row, but for the entropy of the paths. With L the log-likelihood of a path, F the
 * expected `fit` and G the log probability of the guide, the objective is the mean over paths of
 * priorWeight × L + (1 - priorWeight) × F, plus guidance × the log of the mean of exp G.
 */
export function classLoss(classes: number, { samples, priorWeight, guidance, guide }: Weighing): OutsideLoss {
  return ({ joint, fit }) => {
    const span = joint.data.length / samples;
    const rows = span / classes ** 2;
    const [jointSlopes, fitSlopes] = [0, 1].map(() => new Float64Array(joint.data.length));
    const part = (table: Float64Array, path: number): Float64Array =>
      table.subarray(path * span, (path + 1) * span);
    const [joints, fits] = [Float64Array.from(joint.data), Float64Array.from(fit.data)];
    const posteriors = Array.from({ length: samples }, (_, path) => sumClasses(part(joints, path), classes));
    const share = -1 / (samples * rows);
    let loss = 0;
    posteriors.forEach(({ logLikelihood, moves }, path) => {
      loss += share * priorWeight * logLikelihood;
      addScaled(part(jointSlopes, path), moves, share * priorWeight);
      if (priorWeight === 1) return;
      const weight = share * (1 - priorWeight);
      loss += weight * dot(moves, part(fits, path));
      addScaled(part(fitSlopes, path), moves, weight);
      // F also moves with the probabilities. Their Jacobian is the symmetric Hessian of L, so its product with
      // `fit` is their derivative along `fit`.
      for (const tilt of [-TILT, TILT]) {
        const tilted = part(joints, path).slice();
        addScaled(tilted, part(fits, path), tilt);
        addScaled(part(jointSlopes, path), sumClasses(tilted, classes).moves, weight / (2 * tilt));
      }
    });
    if (guide && guidance > 0) {
      const cells = guide.map(
        (label, row) => (row * classes + (row > 0 ? guide[row - 1] : 0)) * classes + label,
      );
      const shares = Float64Array.from(posteriors, ({ logLikelihood }, path) =>
        cells.reduce((sum, cell) => sum + joints[path * span + cell], -logLikelihood),
      );
      loss -= (guidance / rows) * (normalizeWeights(shares, shares).logSum - Math.log(samples));
      posteriors.forEach(({ moves }, path) => {
        const weight = (guidance / rows) * shares[path];
        addScaled(part(jointSlopes, path), moves, weight);
        for (const cell of cells) jointSlopes[path * span + cell] -= weight;
      });
    }
    const slopes = {
      joint: block(jointSlopes, joint.shape),
      ...(priorWeight !== 1 && { fit: block(fitSlopes, fit.shape) }),
    };
    return { loss, slopes };
  };
}

/** The most probable class of each row of a table of rows × classes. */
export function mostProbable(marginals: Float64Array, classes: number): Int32Array {
  return new Int32Array(marginals.length / classes).map((_, row) => {
    const shares = marginals.subarray(row * classes, (row + 1) * classes);
    return shares.indexOf(Math.max(...shares));
  });
}
