import type { Tensor } from "./tensor.js";

const HALF_LOG_TWO_PI = 0.5 * Math.log(2 * Math.PI);

/** Of each entry. */
export function standardNormalLogDensity(x: Tensor): Tensor {
  return x.square().mul(-0.5).sub(HALF_LOG_TWO_PI);
}

/** Of each entry. */
export function normalLogDensity(x: Tensor, mean: Tensor, logSd: Tensor): Tensor {
  return standardNormalLogDensity(x.sub(mean).mul(logSd.neg().exp())).sub(logSd);
}

/** Of each entry, from the log-odds of a 1. */
export function bernoulliLogDensity(x: Tensor, logit: Tensor): Tensor {
  return x.mul(logit).sub(logit.softplus());
}
