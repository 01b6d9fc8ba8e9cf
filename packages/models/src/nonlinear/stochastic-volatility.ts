import { compileProgram, type Expression, expression as e, type Program } from "@seqbayes/linalg";
import type { Capabilities, Cloud, ModelWith, Params, Step } from "../core/index.js";
import { checkOptionNames, createModel, once } from "../core/index.js";
import type { VolatilityParams } from "./api.js";
import { volatilityStatistics } from "./volatility-statistics.js";

type Offered = Exclude<
  keyof Capabilities,
  "proposal" | "perParticle" | "linearGaussian" | "finite" | "switchingLinear"
>;

const HALF_LOG_TWO_PI = 0.9189385332046728;

/**
 * Returns y whose log variance x is a stationary first-order autoregression:
 *
 *     x[t] ~ normal(mean + persistence * (x[t-1] - mean), shockSd)
 *     y[t] ~ normal(0, exp(x[t] / 2))
 *
 * Where a paper writes y = β exp(x / 2) ε with a centred x, `mean` is 2 log β.
 */
export function stochasticVolatility(params: VolatilityParams = {}): ModelWith<Offered> {
  checkOptionNames("stochasticVolatility", params, ["mean", "persistence", "shockSd"]);
  const programs = once(compileKernels);
  return createModel({
    states: [{ name: "x" }],
    observations: [{ name: "y" }],
    params: {
      mean: { value: params.mean ?? 0 },
      persistence: { value: params.persistence ?? 0.95, support: [-1, 1] },
      shockSd: { value: params.shockSd ?? 0.25, support: [0, Infinity] },
    },
    recipe: { builder: "stochasticVolatility", argument: {} },
    build: (values) => capabilities(values, programs()),
  });
}

type Kernels = Record<
  "move" | "logMove" | "logObservation" | "observationSlope" | "observationCurvature" | "variance",
  Program
>;

/** Source 0 is the new state or its noise, and source 1 the state before. */
function compileKernels(): Kernels {
  const [x, before] = [e.component(0), e.component(1)];
  const [shift, slope, sd, square] = [0, 1, 2, 3].map(e.scalar);
  const centre = e.add(e.multiply(before, slope), shift);
  const shock = e.multiply(e.subtract(x, centre), e.divide(1, sd));
  const surprise = e.multiply(e.exp(e.subtract(e.log(square), x)), 0.5);
  const program = (output: Expression): Program => compileProgram([output], [1, 1]);
  return {
    move: program(e.add(e.multiply(x, sd), centre)),
    logMove: program(
      e.subtract(e.multiply(e.multiply(shock, shock), -0.5), e.add(e.log(sd), HALF_LOG_TWO_PI)),
    ),
    logObservation: program(e.subtract(e.subtract(e.multiply(x, -0.5), HALF_LOG_TWO_PI), surprise)),
    observationSlope: program(e.subtract(surprise, 0.5)),
    observationCurvature: program(e.negate(surprise)),
    variance: program(e.exp(x)),
  };
}

function capabilities(params: Params, kernels: Kernels): Pick<Capabilities, Offered> {
  const { mean, persistence, shockSd } = params as Required<VolatilityParams>;
  const unexplained = 1 - persistence ** 2;
  const stationarySd = shockSd / Math.sqrt(unexplained);
  // The first state is a move from nowhere: no slope, and the stationary spread.
  const [start, onward] = [
    [mean, 0, stationarySd],
    [mean * (1 - persistence), persistence, shockSd],
  ];
  const nowhere = new Float64Array(1);
  const at = (cloud: Cloud, i: number): number => cloud[cloud.length === 1 ? 0 : i];
  const shockAt = (states: Cloud, previous: Cloud, i: number): number =>
    at(states, i) - mean - persistence * (at(previous, i) - mean);
  const fill = (out: Cloud, value: (i: number) => number): void => {
    for (let i = 0; i < out.length; i++) out[i] = value(i);
  };
  const observed =
    (kernel: Program) =>
    (out: Cloud, states: Cloud, _: unknown, { observation }: Step): void => {
      if (Number.isNaN(observation[0])) out.fill(0);
      else kernel(out, [states], [0, 0, 0, observation[0] ** 2]);
    };

  return {
    sampler: {
      initial(out, _, random) {
        random.fillNormal(out);
        kernels.move(out, [out, nowhere], start);
      },
      transition(out, previous, _, random) {
        random.fillNormal(out);
        kernels.move(out, [out, previous], onward);
      },
    },
    noiseMap: {
      size: 1,
      initial: (out, noise) => kernels.move(out, [noise, nowhere], start),
      transition: (out, previous, noise) => kernels.move(out, [noise, previous], onward),
    },
    observationDensity: { readsPrevious: false, logDensity: observed(kernels.logObservation) },
    observationSampler: {
      draw: (out, states, _previous, _step, random) =>
        fill(out, (i) => Math.exp(at(states, i) / 2) * random.normal()),
    },
    stateDensity: {
      initial: (out, states) => kernels.logMove(out, [states, nowhere], start),
      transition: (out, states, previous) => kernels.logMove(out, [states, previous], onward),
    },
    transitionBound: () => -Math.log(shockSd) - HALF_LOG_TWO_PI,
    paramGradient: {
      initial(out, states) {
        for (let i = 0, count = out.length / 3; i < count; i++) {
          const score = (at(states, i) - mean) / stationarySd;
          out[i] = score / stationarySd;
          out[count + i] = ((score * score - 1) * persistence) / unexplained;
          out[2 * count + i] = (score * score - 1) / shockSd;
        }
      },
      transition(out, states, previous) {
        for (let i = 0, count = out.length / 3; i < count; i++) {
          const score = shockAt(states, previous, i) / shockSd;
          out[i] = (score * (1 - persistence)) / shockSd;
          out[count + i] = (score * (at(previous, i) - mean)) / shockSd;
          out[2 * count + i] = (score * score - 1) / shockSd;
        }
      },
      observation: (out) => void out.fill(0),
    },
    stateGradient: {
      initial: (out, states) => fill(out, (i) => (mean - at(states, i)) / stationarySd ** 2),
      transition: (out, states, previous) => fill(out, (i) => -shockAt(states, previous, i) / shockSd ** 2),
      transitionInPrevious: (out, states, previous) =>
        fill(out, (i) => (persistence * shockAt(states, previous, i)) / shockSd ** 2),
    },
    observationGradient: {
      gradient: observed(kernels.observationSlope),
      hessian: observed(kernels.observationCurvature),
    },
    moments: {
      gaussianStates: true,
      linearObservation: false,
      initial(centre, covariance) {
        centre[0] = mean;
        covariance[0] = stationarySd ** 2;
      },
      transition(centre, covariance, previous) {
        kernels.move(centre, [nowhere, previous], onward);
        covariance.fill(shockSd ** 2);
      },
      observation(centre, covariance, states) {
        centre.fill(0);
        kernels.variance(covariance, [states]);
      },
      transitionJacobian: (out) => void out.fill(persistence),
      observationJacobian: (out) => void out.fill(0),
    },
    statistics: volatilityStatistics({ mean, persistence, shockSd }),
  };
}
