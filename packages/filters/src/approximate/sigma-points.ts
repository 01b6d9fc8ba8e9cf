import { addScaled, multiply, semidefiniteCholesky, solveLowerTransposed, transpose } from "@seqbayes/linalg";
import { anchorAt, type ConditionalLaw, type Linearizer, principal } from "./linearization.js";

/** A bend this small beside the values that it came from is rounding, which must not pass for noise. */
const ROUNDING = 4 * Number.EPSILON;

/**
 * The unscented transform, written as the regression of a law's mean on the state over 2n + 1 sigma points.
 * What the regression leaves unexplained joins the noise. A Kalman step on the result is the unscented step,
 * yet no covariance is ever a difference of two others, so rounding cannot make one indefinite.
 *
 * Lefebvre, Bruyninckx and De Schutter, "Comment on 'A new method for the nonlinear transformation of means
 * and covariances in filters and estimators'", 2002.
 */
export function sigmaPointLinearizer(law: ConditionalLaw, centreWeight: number): Linearizer {
  const { states, outputs } = law;
  const [size, rows] = [states.length, outputs.length];
  // Point 0 is the mean; points 1 + 2j and 2 + 2j lie either side of it along column j of the factor.
  const count = 2 * size + 1;
  const reach = Math.sqrt(size / (1 - centreWeight));
  const sideWeight = (1 - centreWeight) / (2 * size);
  const factor = new Float64Array(size * size);
  const points = new Float64Array(size * count);
  const images = new Float64Array(rows * count);
  const noises = new Float64Array(rows * rows * count);
  const slopes = new Float64Array(size * rows);
  const bends = new Float64Array(rows * size);
  const shifts = new Float64Array(rows);
  const jacobian = new Float64Array(rows * size);
  const hasAngles = outputs.some(({ period }) => period !== undefined);

  /** How far output i turns with the state's angles along column j: the one move that may exceed half a turn. */
  const turn = (i: number, j: number): number => {
    let sum = 0;
    for (let k = 0; k < size; k++) {
      if (states[k].period !== undefined) sum += jacobian[i * size + k] * factor[k * size + j];
    }
    return reach * sum;
  };

  return (out, { mean, covariance }, step) => {
    const singular = semidefiniteCholesky(factor, covariance, size, "the covariance of the state") < size;
    for (let k = 0; k < size; k++) {
      points[k * count] = mean[k];
      for (let j = 0; j < size; j++) {
        points[k * count + 1 + 2 * j] = mean[k] + reach * factor[k * size + j];
        points[k * count + 2 + 2 * j] = mean[k] - reach * factor[k * size + j];
      }
    }
    law.moments(images, noises, points, step);
    if (hasAngles || singular) law.jacobian(jacobian, mean, step);
    for (let at = 0; at < jacobian.length; at++) if (!Number.isFinite(jacobian[at])) jacobian[at] = 0;

    for (let i = 0; i < rows; i++) {
      const middle = images[i * count];
      shifts[i] = 0;
      for (let j = 0; j < size; j++) {
        const guess = outputs[i].period === undefined ? 0 : turn(i, j);
        const ahead = principal(images[i * count + 1 + 2 * j] - middle - guess, outputs[i]) + guess;
        const behind = principal(images[i * count + 2 + 2 * j] - middle + guess, outputs[i]) - guess;
        slopes[j * rows + i] = (ahead - behind) / (2 * reach);
        const bend = (ahead + behind) / 2;
        bends[i * size + j] = Math.abs(bend) <= ROUNDING * (Math.abs(middle) + Math.abs(ahead)) ? 0 : bend;
        shifts[i] += 2 * sideWeight * bends[i * size + j];
      }
      out.offset[i] = middle + shifts[i];
    }
    // Along a direction with no spread to speak of, the points say nothing, and the tangent is their limit.
    if (singular) {
      multiply(out.matrix, jacobian, factor, rows, size, size);
      for (let i = 0; i < rows; i++)
        for (let j = 0; j < size; j++) slopes[j * rows + i] -= out.matrix[i * size + j];
    }
    solveLowerTransposed(slopes, factor, size, rows);
    transpose(out.matrix, slopes, size, rows);
    if (singular) addScaled(out.matrix, jacobian);
    anchorAt(out, mean);

    for (let i = 0; i < rows; i++) {
      for (let l = 0; l <= i; l++) {
        const noise = (i * rows + l) * count;
        let sum = centreWeight * (noises[noise] + shifts[i] * shifts[l]);
        for (let j = 0; j < size; j++) {
          const unexplained = (bends[i * size + j] - shifts[i]) * (bends[l * size + j] - shifts[l]);
          sum += sideWeight * (noises[noise + 1 + 2 * j] + noises[noise + 2 + 2 * j] + 2 * unexplained);
        }
        out.covariance[i * rows + l] = out.covariance[l * rows + i] = sum;
      }
    }
  };
}
