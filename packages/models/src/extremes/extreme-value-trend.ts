import type {
  AffineGaussian,
  Capabilities,
  Capability,
  LinearGaussianStructure,
  ModelWith,
} from "../core/index.js";
import {
  checkOptionNames,
  createModel,
  need,
  numberBetween,
  positiveNumber,
  wholeNumber,
} from "../core/index.js";
import { linearGaussianCapabilities } from "../gaussian/index.js";
import { orderMoments, smallestValues } from "./smallest-values.js";

/** The argument of {@link extremeValueTrend}. `slopeSd`, `scale` and `shape` are its parameters. */
export interface ExtremeValueTrendOptions {
  /** How many of each period's smallest values are observed. Default: 1. */
  readonly smallest?: number;
  /** The standard deviation of the slope's change over one period. Default: 1. */
  readonly slopeSd?: number;
  /** Default: 1. */
  readonly scale?: number;
  /** Below 0, the values have a lower limit; 0 is the Gumbel law. Above -1. Default: 0. */
  readonly shape?: number;
  /** The mean of the first location. Default: 0. */
  readonly initialMean?: number;
  /** Its standard deviation. Default: 10. */
  readonly initialSd?: number;
  /** The standard deviation of the first slope, whose mean is 0. Default: 1. */
  readonly initialSlopeSd?: number;
}

/** What {@link extremeValueTrend} returns. */
export type ExtremeValueTrendModel = ModelWith<
  | "sampler"
  | "noiseMap"
  | "stateDensity"
  | "transitionBound"
  | "stateGradient"
  | "observationDensity"
  | "observationSampler"
  | "observationGradient"
  | "moments"
>;

const STATES = [{ name: "location" }, { name: "slope" }];

/**
 * The smallest few values of each period, such as a year's fastest times, under the generalised extreme value law
 * for minima. Its `location` is the integral of a Brownian `slope`. The data are `y`, or `y[0]`, `y[1]`, … from the
 * smallest up, and any of them may be missing. For maxima, change the sign of the data. Fearnhead, Wyncoll and Tawn,
 * "A sequential smoothing algorithm with linear computational cost", 2010, section 5.
 *
 * @example
 * ```ts
 * import { extremeValueTrend, simulate } from "@seqbayes/models";
 *
 * const model = extremeValueTrend({ smallest: 2, scale: 4.22, shape: -0.13, initialMean: 540 });
 * simulate(model, { steps: 36, seed: 1 }).observations["y[0]"];
 * ```
 */
export function extremeValueTrend(options: ExtremeValueTrendOptions = {}): ExtremeValueTrendModel {
  const argument = {
    smallest: wholeNumber("smallest", options.smallest ?? 1),
    initialMean: numberBetween("initialMean", options.initialMean ?? 0, -Number.MAX_VALUE, Number.MAX_VALUE),
    initialSd: positiveNumber("initialSd", options.initialSd ?? 10),
    initialSlopeSd: positiveNumber("initialSlopeSd", options.initialSlopeSd ?? 1),
  };
  checkOptionNames("extremeValueTrend", options, [...Object.keys(argument), "slopeSd", "scale", "shape"]);
  const { smallest, initialMean, initialSd, initialSlopeSd } = argument;
  const start = {
    mean: Float64Array.of(initialMean, 0),
    covariance: Float64Array.of(initialSd ** 2, 0, 0, initialSlopeSd ** 2),
    diffuse: [],
  };
  const [none, matrix] = [new Float64Array(0), Float64Array.of(1, 1, 0, 1)];
  const unseen: AffineGaussian = { matrix: none, offset: none, covariance: none };

  return createModel({
    states: STATES,
    observations: Array.from({ length: smallest }, (_, k) => ({ name: smallest > 1 ? `y[${k}]` : "y" })),
    params: {
      slopeSd: { value: options.slopeSd ?? 1, support: [0, Infinity] },
      scale: { value: options.scale ?? 1, support: [0, Infinity] },
      shape: { value: options.shape ?? 0, support: [-1, Infinity] },
    },
    recipe: { builder: "extremeValueTrend", argument },
    build(params) {
      const { slopeSd, scale, shape } = params as Required<ExtremeValueTrendOptions>;
      const covariance = Float64Array.of(1 / 3, 1 / 2, 1 / 2, 1).map((entry) => entry * slopeSd ** 2);
      const move = { matrix, offset: new Float64Array(2), covariance };
      const structure: LinearGaussianStructure = {
        ...{ size: 2, constantTransition: true, constantObservation: true },
        initial: () => start,
        transition: () => move,
        observation: () => unseen,
      };
      const layout = { states: STATES, observations: [] };
      const trend = createModel({ ...layout, build: () => linearGaussianCapabilities(structure, layout) });
      const of = <Name extends Capability>(name: Name): Capabilities[Name] =>
        need(trend, name, "extremeValueTrend");
      return {
        ...smallestValues(smallest, scale, shape),
        sampler: of("sampler"),
        noiseMap: of("noiseMap"),
        stateDensity: of("stateDensity"),
        transitionBound: of("transitionBound"),
        stateGradient: of("stateGradient"),
        moments: { ...of("moments"), ...orderMoments(smallest, scale, shape) },
      };
    },
  });
}
