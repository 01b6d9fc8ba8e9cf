import * as models from "@seqbayes/models";

// prettier-ignore
/** One model of each ready-made kind, by the name of its builder. */
export const readyMade: Record<string, models.Model> = {
  arima: models.arima({ ar: [0.5], differences: 1, seasonal: { period: 4, ma: 1 }, drift: 0.1 }),
  autoregressiveHmm: models.autoregressiveHmm({ intercept: [0, 1], coefficients: [[0.5], [-0.2]], sd: [1, 2] }),
  categoricalHmm: models.categoricalHmm({ transition: [[0.7, 0.3], [0, 1]], probabilities: [[0.5, 0.5], [0.1, 0.9]] }),
  chaoticNetwork: models.chaoticNetwork({ size: 2 }),
  constantAcceleration: models.constantAcceleration({ elapsed: 0.5 }),
  constantVelocity: models.constantVelocity({ motionSd: 3 }),
  coordinatedTurn: models.coordinatedTurn({ turnRate: 0.2 }),
  decimatedVolatility: models.decimatedVolatility({ persistence: [0, 0.9] }),
  extremeValueTrend: models.extremeValueTrend({ scale: 4, shape: -0.1, initialMean: 0 }),
  gaussianHmm: models.gaussianHmm({ mean: [[0, 0], [1, 2]], covariance: [[[1, 0.2], [0.2, 1]], [[2, 0], [0, 2]]] }),
  gaussianMixtureHmm: models.gaussianMixtureHmm({ weights: [[0.5, 0.5], [0.2, 0.8]], mean: [[0, 1], [2, 3]], sd: [[1, 1], [1, 2]] }),
  hiddenMarkov: models.hiddenMarkov({ initial: "stationary", emission: { family: "gaussian", mean: [0, 3], sd: [1, 2] } }),
  kitagawaGrowth: models.kitagawaGrowth({ initialMean: 1, firstTime: 0 }),
  linearGaussian: models.linearGaussian({ transition: [[1, 1], [0, 0.9]], observation: [1, 0], initialCovariance: 2, diffuse: [0], observationInputEffect: 0.5 }),
  localLevel: models.localLevel({ levelVariance: 0, initialVariance: 4 }),
  multiscaleVolatility: models.multiscaleVolatility({ persistence: [0, 0.5, 0.9], leverage: -0.3 }),
  pairwiseChain: models.pairwiseChain({ transition: [[0.9, 0.1], [0.2, 0.8]], intercept: [[0, 1], [0.5, 2]], sd: [[1, 2], [2, 1]] }),
  plankton: models.plankton({ substeps: 2 }),
  poissonHmm: models.poissonHmm({ rate: Float64Array.of(1, 5) }),
  semiPairwiseChain: models.semiPairwiseChain({ transition: [[0.9, 0.1], [0.2, 0.8]], intercept: [0, 2], coefficient: [0.5, 0.3], sd: [1, 0.7] }),
  sensorGrid: models.sensorGrid({ side: 2, reach: 20 }),
  stochasticVolatility: models.stochasticVolatility({ persistence: 0.8 }),
  structural: models.structural({ parts: [models.trend(), models.seasonal({ period: 3 }), models.regression({ inputs: ["u"] })] }),
  switchingCommodity: models.switchingCommodity({ maturities: [1, 5] }),
  switchingLinear: models.switchingLinear({ transition: [[0.9, 0.1], [0.5, 0.5]], regimes: [{ initialCovariance: 1 }, models.linearGaussian({ transition: 0.5, initialCovariance: 2 })] }),
};

/** The model away from the parameters that its recipe gives it. */
export function moved(model: models.Model) {
  const space = models.paramSpace(model);
  return model.withParams(space.toParams(space.toVector().map((value) => value + 0.125)));
}
