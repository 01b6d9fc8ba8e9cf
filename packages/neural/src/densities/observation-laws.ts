import { drawPoisson, logGamma, type Random } from "@seqbayes/distributions";
import { bernoulliLogDensity, normalLogDensity } from "../core/log-densities.js";
import type { Tensor } from "../core/tensor.js";

/** The law of one value given the decoder's output for it. Only the normal law reads `logSd`. */
export interface ObservationLaw {
  readonly range: readonly [number, number];
  /** But for `logConstant`. */
  logDensity(x: Tensor, output: Tensor, logSd: Tensor): Tensor;
  /** The part of the log density that no weight changes. */
  logConstant(value: number): number;
  mean(output: number): number;
  draw(mean: number, sd: number, random: Random): number;
}

/** Keeps the logarithm of a Poisson rate finite. */
const LEAST_RATE = 1e-12;

export const OBSERVATION_LAWS: Record<"normal" | "bernoulli" | "poisson", ObservationLaw> = {
  normal: {
    range: [-Infinity, Infinity],
    logDensity: normalLogDensity,
    logConstant: () => 0,
    mean: (output) => output,
    draw: (mean, sd, random) => mean + sd * random.normal(),
  },
  bernoulli: {
    range: [0, 1],
    logDensity: bernoulliLogDensity,
    logConstant: () => 0,
    mean: (output) => 1 / (1 + Math.exp(-output)),
    draw: (mean, _, random) => Number(random.uniform() < mean),
  },
  poisson: {
    range: [0, Infinity],
    logDensity(x, output) {
      const rate = output.softplus().add(LEAST_RATE);
      return x.mul(rate.log()).sub(rate);
    },
    logConstant: (value) => -logGamma(value + 1),
    mean: (output) => Math.max(output, 0) + Math.log1p(Math.exp(-Math.abs(output))) + LEAST_RATE,
    draw: (mean, _, random) => drawPoisson(random, mean),
  },
};
