import { chaoticNetwork, kitagawaGrowth, plankton, sensorGrid } from "../benchmarks/index.js";
import { switchingCommodity } from "../commodity/index.js";
import type { Model } from "../core/index.js";
import {
  autoregressiveHmm,
  categoricalHmm,
  gaussianHmm,
  gaussianMixtureHmm,
  hiddenMarkov,
  poissonHmm,
} from "../discrete/index.js";
import { extremeValueTrend } from "../extremes/index.js";
import { linearGaussian, localLevel } from "../gaussian/index.js";
import { constantAcceleration, constantVelocity, coordinatedTurn } from "../motion/index.js";
import { decimatedVolatility, multiscaleVolatility } from "../multiscale/index.js";
import { stochasticVolatility } from "../nonlinear/index.js";
import { pairwiseChain, semiPairwiseChain } from "../pairwise/index.js";
import { arima, structural } from "../structural/index.js";
import { switchingLinear } from "../switching/index.js";

/** Functions that make a model from the argument of its recipe, by the name that the recipe gives. */
export type ModelBuilders = Readonly<Record<string, (argument: never) => Model>>;

/** Every ready-made model. Saved files hold these names, so none may ever change. */
export const READY_MADE: ModelBuilders = {
  arima,
  autoregressiveHmm,
  categoricalHmm,
  chaoticNetwork,
  constantAcceleration,
  constantVelocity,
  coordinatedTurn,
  decimatedVolatility,
  extremeValueTrend,
  gaussianHmm,
  gaussianMixtureHmm,
  hiddenMarkov,
  kitagawaGrowth,
  linearGaussian,
  localLevel,
  multiscaleVolatility,
  pairwiseChain,
  plankton,
  poissonHmm,
  semiPairwiseChain,
  sensorGrid,
  stochasticVolatility,
  structural,
  switchingCommodity,
  switchingLinear,
};
