import type { Capabilities, ModelWith, PerParticle } from "../core/index.js";
import { checkOptionNames, createModel, numberBetween, once, positiveNumber } from "../core/index.js";
import { type GrowthKernels, growthKernels } from "./growth-kernels.js";
import { noiseSampler } from "./noise-sampler.js";

/** The argument of {@link kitagawaGrowth}. The first four are its parameters, and the rest constants. */
export interface GrowthOptions {
  /** Default: 0.5. */
  readonly persistence?: number;
  /** Default: 0.05. */
  readonly gain?: number;
  /** Default: 10. */
  readonly stateVariance?: number;
  /** Default: 1. */
  readonly observationVariance?: number;
  /** Of the state at the first row. Default: 0. */
  readonly initialMean?: number;
  /** Default: 5. */
  readonly initialVariance?: number;
  /** The time of the first row, as the cosine counts it. Default: 1. */
  readonly firstTime?: number;
}

type GrowthParams = Required<
  Pick<GrowthOptions, "persistence" | "gain" | "stateVariance" | "observationVariance">
>;
type Offered = Exclude<keyof Capabilities, "proposal" | "linearGaussian" | "finite" | "switchingLinear">;

/**
 * The usual hard case for nonlinear filters: the square hides the state's sign, so its law often has two modes.
 *
 *     x[t] ~ normal(persistence * x[t-1] + 25 * x[t-1] / (1 + x[t-1]^2) + 8 * cos(1.2 * s), sqrt(stateVariance))
 *     y[t] ~ normal(gain * x[t]^2, sqrt(observationVariance))
 *
 * Here s = firstTime + t - 1 is the time of the state being left. The M-step is in closed form. Kitagawa, "Monte
 * Carlo filter and smoother for non-Gaussian nonlinear state space models", 1996.
 */
export function kitagawaGrowth(options: GrowthOptions = {}): ModelWith<Offered> {
  const finite = (name: string, value: unknown): number =>
    numberBetween(name, value, -Number.MAX_VALUE, Number.MAX_VALUE);
  const constants = {
    initialMean: finite("initialMean", options.initialMean ?? 0),
    initialVariance: positiveNumber("initialVariance", options.initialVariance ?? 5),
    firstTime: finite("firstTime", options.firstTime ?? 1),
  };
  const params = {
    persistence: { value: options.persistence ?? 0.5 },
    gain: { value: options.gain ?? 0.05 },
    stateVariance: { value: options.stateVariance ?? 10, support: [0, Infinity] },
    observationVariance: { value: options.observationVariance ?? 1, support: [0, Infinity] },
  } as const;
  checkOptionNames("kitagawaGrowth", options, Object.keys({ ...params, ...constants }));
  const [shared, separate] = [false, true].map((perParticle) =>
    once(() => growthKernels(constants, perParticle)),
  );
  return createModel({
    states: [{ name: "x" }],
    observations: [{ name: "y" }],
    params,
    recipe: { builder: "kitagawaGrowth", argument: constants },
    build(values): Pick<Capabilities, Offered> {
      const { persistence, gain, stateVariance, observationVariance } = values as GrowthParams;
      const kernel = shared()(Float64Array.of(persistence, gain, stateVariance, observationVariance));
      const [signal, centre, slope, signalSlope] = (
        ["signal", "centre", "slope", "signalSlope"] as const
      ).map(kernel);
      const [startSums, moveSums] = [kernel("startSums"), kernel("moveSums")];
      return {
        ...particleParts(kernel),
        perParticle: (cloud) => particleParts(separate()(cloud)),
        observationSampler: {
          draw(out, states, _, step, random) {
            signal(out, states, undefined, step);
            for (let i = 0; i < out.length; i++) out[i] += Math.sqrt(observationVariance) * random.normal();
          },
        },
        transitionBound: () => -Math.log(2 * Math.PI * stateVariance) / 2,
        paramGradient: {
          initial: (out) => void out.fill(0),
          transition: kernel("moveInParams"),
          observation: kernel("observationInParams"),
        },
        moments: {
          gaussianStates: true,
          linearObservation: false,
          initial(mean, covariance) {
            mean[0] = constants.initialMean;
            covariance[0] = constants.initialVariance;
          },
          transition(mean, covariance, previous, step) {
            centre(mean, undefined, previous, step);
            covariance.fill(stateVariance);
          },
          observation(mean, covariance, states, step) {
            signal(mean, states, undefined, step);
            covariance.fill(observationVariance);
          },
          transitionJacobian: (out, previous, step) => slope(out, undefined, previous, step),
          observationJacobian: (out, states, step) => signalSlope(out, states, undefined, step),
        },
        statistics: {
          size: 8,
          evaluate: (out, states, previous, step) =>
            (previous ? moveSums : startSums)(out, states, previous, step),
          maximize: (expected, fixed) => ({
            ...regress(
              expected.subarray(0, 4),
              "persistence",
              "stateVariance",
              values as GrowthParams,
              fixed,
            ),
            ...regress(expected.subarray(4), "gain", "observationVariance", values as GrowthParams, fixed),
          }),
        },
      };
    },
  });
}

function particleParts(kernel: GrowthKernels): Required<ReturnType<PerParticle>> {
  const [start, move, logStart, startInState] = (["start", "move", "logStart", "startInState"] as const).map(
    kernel,
  );
  const noiseMap: Capabilities["noiseMap"] = {
    size: 1,
    initial: (out, noise, step) => start(out, noise, undefined, step),
    transition: (out, previous, noise, step) => move(out, noise, previous, step),
  };
  return {
    noiseMap,
    sampler: noiseSampler(noiseMap, 1),
    observationDensity: { readsPrevious: false, logDensity: kernel("logObservation") },
    stateDensity: {
      initial: (out, states, step) => logStart(out, states, undefined, step),
      transition: kernel("logMove"),
    },
    stateGradient: {
      initial: (out, states, step) => startInState(out, states, undefined, step),
      transition: kernel("moveInState"),
      transitionInPrevious: kernel("moveInPrevious"),
    },
    observationGradient: { gradient: kernel("observationInState"), hessian: kernel("observationCurvature") },
  };
}

/** The slope and noise variance of a regression through the origin. With no rows, both stay as they are. */
function regress(
  [rows, regressors, products, responses]: Float64Array,
  slopeName: keyof GrowthParams,
  varianceName: keyof GrowthParams,
  current: GrowthParams,
  fixed: readonly string[],
): Record<string, number> {
  const slope = regressors > 0 && !fixed.includes(slopeName) ? products / regressors : current[slopeName];
  const squares = Math.max(
    responses - 2 * slope * products + slope ** 2 * regressors,
    Number.EPSILON * responses,
  );
  const variance = squares > 0 && !fixed.includes(varianceName) ? squares / rows : current[varianceName];
  return { [slopeName]: slope, [varianceName]: variance };
}
