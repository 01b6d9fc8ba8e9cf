import { identity } from "@seqbayes/linalg";
import type { Cloud, LinearGaussianStructure, ModelWith, PerParticle } from "../core/index.js";
import {
  checkOptionNames,
  createModel,
  numberBetween,
  once,
  positiveNumber,
  wholeNumber,
} from "../core/index.js";
import { type LinearGaussianCapabilities, linearGaussianCapabilities } from "../gaussian/capabilities.js";
import { entryOf } from "./noise-sampler.js";

/** The argument of {@link sensorGrid}. */
export interface SensorGridOptions {
  /** Sensors along each edge of the square, up to 32. Default: 4. */
  readonly side?: number;
  /** The squared distance at which the correlation of shocks falls by a factor e. Default: 40. */
  readonly reach?: number;
  /** The one parameter. Default: 0.9. */
  readonly persistence?: number;
}

type Offered = Exclude<keyof LinearGaussianCapabilities, "lacks"> | "perParticle";
type Parts = Required<ReturnType<PerParticle>>;

/**
 * A field read by a square grid of sensors: a linear Gaussian test of particle methods in many dimensions.
 *
 *     x[t] ~ mvnormal(persistence * x[t-1], S),   S[i][j] = 3 exp(-distance² / reach) + 0.01 [i = j]
 *     y[t] ~ mvnormal(x[t], 2 I)
 *
 * The first state is one shock. As in El Kolei and Navarro, "Kernel smoothing conditional particle filter with
 * ancestor sampling", 2024.
 */
export function sensorGrid(options: SensorGridOptions = {}): ModelWith<Offered> {
  checkOptionNames("sensorGrid", options, ["side", "reach", "persistence"]);
  const side = numberBetween("side", wholeNumber("side", options.side ?? 4), 1, 32);
  const reach = positiveNumber("reach", options.reach ?? 40);
  const size = side * side;
  const [states, observations] = ["x", "y"].map((name) =>
    Array.from({ length: size }, (_, k) => ({ name: `${name}[${k}]` })),
  );
  const unit = identity(size);
  const covariance = unit.map((onDiagonal, at) => {
    const [i, j] = [Math.floor(at / size), at % size];
    const squared = ((i % side) - (j % side)) ** 2 + (Math.floor(i / side) - Math.floor(j / side)) ** 2;
    return 3 * Math.exp(-squared / reach) + 0.01 * onDiagonal;
  });
  const offset = new Float64Array(size);
  const start = { mean: offset, covariance, diffuse: [] };
  const reading = { matrix: unit, offset, covariance: unit.map((entry) => 2 * entry) };
  const at = (persistence: number): LinearGaussianCapabilities => {
    const move = { matrix: unit.map((entry) => persistence * entry), offset, covariance };
    const structure: LinearGaussianStructure = {
      size,
      constantTransition: true,
      constantObservation: true,
      initial: () => start,
      transition: () => move,
      observation: () => reading,
    };
    return linearGaussianCapabilities(structure, { states, observations });
  };
  const walk = once(() => at(1) as Parts);
  return createModel({
    states,
    observations,
    params: { persistence: { value: options.persistence ?? 0.9 } },
    recipe: { builder: "sensorGrid", argument: { side, reach } },
    build: ({ persistence }) =>
      Object.assign(at(persistence as number), {
        perParticle: (cloud: Cloud) => scaledWalk(walk(), cloud, size),
      }),
  }) as ModelWith<Offered>;
}

/** A move under each particle's own persistence is a random walk from the scaled state. */
function scaledWalk(walk: Parts, persistence: Cloud, size: number): Parts {
  const count = persistence.length;
  const scaled = new Float64Array(size * count);
  const scale = (cloud: Cloud, out: Cloud = scaled): Cloud => {
    const width = out.length / size;
    for (let k = 0; k < size; k++)
      for (let i = 0; i < width; i++)
        out[k * width + i] = entryOf(persistence, 1, 0, i) * entryOf(cloud, size, k, i);
    return out;
  };
  const from = (previous: Cloud): Cloud =>
    previous.length > scaled.length ? scale(previous, previous.slice()) : scale(previous);
  const { sampler, noiseMap, stateDensity, stateGradient, observationDensity, observationGradient } = walk;
  return {
    observationDensity,
    observationGradient,
    sampler: {
      ...sampler,
      transition: (out, previous, step, random) => sampler.transition(out, from(previous), step, random),
    },
    noiseMap: {
      ...noiseMap,
      transition: (out, previous, noise, step) => noiseMap.transition(out, from(previous), noise, step),
    },
    stateDensity: {
      ...stateDensity,
      transition: (out, states, previous, step) => stateDensity.transition(out, states, from(previous), step),
    },
    stateGradient: {
      ...stateGradient,
      transition: (out, states, previous, step) =>
        stateGradient.transition(out, states, from(previous), step),
      transitionInPrevious(out, states, previous, step) {
        stateGradient.transitionInPrevious(out, states, from(previous), step);
        scale(out, out);
      },
    },
  };
}
