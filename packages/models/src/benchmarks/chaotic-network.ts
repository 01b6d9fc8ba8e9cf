import { createRandom, drawStudent } from "@seqbayes/distributions";
import {
  compileProgram,
  type Expression,
  expression as e,
  type MatrixLike,
  type Program,
} from "@seqbayes/linalg";
import type { Capabilities, ModelWith, NoiseMap, ParamValue, Step } from "../core/index.js";
import {
  checkOptionNames,
  createModel,
  numberBetween,
  once,
  paramEntries,
  ParameterError,
  readParam,
  wholeNumber,
} from "../core/index.js";
import { noiseSampler } from "./noise-sampler.js";

/** The argument of {@link chaoticNetwork}. */
export interface ChaoticNetworkOptions {
  /** The number of units, up to 32. Default: 5. */
  readonly size?: number;
  /** A parameter: size × size. Default: one fixed draw of independent normals with variance 1 / size. */
  readonly weights?: MatrixLike;
  /** A parameter: size × size. Default: the identity. */
  readonly readout?: MatrixLike;
}

type Offered =
  | "sampler"
  | "noiseMap"
  | "observationDensity"
  | "observationSampler"
  | "stateDensity"
  | "transitionBound"
  | "paramGradient";

type Kernel =
  | "start"
  | "move"
  | "signal"
  | "logStart"
  | "logMove"
  | "logObservation"
  | "moveInParams"
  | "observationInParams";

/** The time step over the time constant, the gain, and the scale of every noise. */
const [LEAK, GAIN, SCALE] = [0.04, 2.5, 0.1];

/**
 * A noisy recurrent network seen through heavy tails, with every component of the noise independent:
 *
 *     x[t] ~ normal(x[t-1] + 0.04 * (2.5 * weights * tanh(x[t-1]) - x[t-1]), 0.1)
 *     y[t] ~ student(2, readout * x[t], 0.1)
 *
 * The first state is normal(0, 0.1). The form is that of Cardoso, Janati El Idrissi, Le Corff, Moulines and Olsson,
 * "State and parameter learning with PaRIS particle Gibbs", 2023.
 */
export function chaoticNetwork(options: ChaoticNetworkOptions = {}): ModelWith<Offered> {
  checkOptionNames("chaoticNetwork", options, ["size", "weights", "readout"]);
  const size = numberBetween("size", wholeNumber("size", options.size ?? 5), 1, 32);
  const units = Array.from({ length: size }, (_, k) => k);
  const random = createRandom(0);
  const matrix = (
    name: "weights" | "readout",
    entry: (i: number, j: number) => number,
  ): { value: ParamValue } => {
    const value = readParam(name, options[name] ?? units.map((i) => units.map((j) => entry(i, j))));
    if (Array.isArray(value) && value.length === size && value[0].length === size) return { value };
    throw new ParameterError(`parameter ${name} must be a ${size} by ${size} matrix, as size is ${size}`);
  };
  const [states, observations] = ["x", "y"].map((name) => units.map((k) => ({ name: `${name}[${k}]` })));
  const kernels = compileKernels(units);
  return createModel({
    states,
    observations,
    params: {
      weights: matrix("weights", () => random.normal() / Math.sqrt(size)),
      readout: matrix("readout", (i, j) => Number(i === j)),
    },
    recipe: { builder: "chaoticNetwork", argument: { size } },
    build({ weights, readout }): Pick<Capabilities, Offered> {
      const scalars = Float64Array.from([...paramEntries(weights), ...paramEntries(readout), ...units]);
      const withRow = ({ observation }: Step): Float64Array => {
        scalars.set(observation, 2 * size * size);
        return scalars;
      };
      const noiseMap: NoiseMap = {
        size,
        initial: (out, noise) => kernels.start()(out, [noise]),
        transition: (out, previous, noise) => kernels.move()(out, [noise, previous], scalars),
      };
      return {
        noiseMap,
        sampler: noiseSampler(noiseMap, size),
        observationDensity: {
          readsPrevious: false,
          logDensity: (out, cloud, _, step) => kernels.logObservation()(out, [cloud], withRow(step)),
        },
        observationSampler: {
          draw(out, cloud, _previous, _step, stream) {
            kernels.signal()(out, [cloud], scalars);
            for (let at = 0; at < out.length; at++) out[at] = drawStudent(stream, 2, out[at], SCALE);
          },
        },
        stateDensity: {
          initial: (out, cloud) => kernels.logStart()(out, [cloud]),
          transition: (out, cloud, previous) => kernels.logMove()(out, [cloud, previous], scalars),
        },
        transitionBound: () => logPeak(size),
        paramGradient: {
          initial: (out) => void out.fill(0),
          transition: (out, cloud, previous) => kernels.moveInParams()(out, [cloud, previous], scalars),
          observation: (out, cloud, _, step) => kernels.observationInParams()(out, [cloud], withRow(step)),
        },
      };
    },
  });
}

const logPeak = (size: number): number => -size * Math.log(SCALE * Math.sqrt(2 * Math.PI));

/** The sources are the states (or their noise) and those before; the scalars are both matrices, then the observation. */
function compileKernels(units: readonly number[]): Record<Kernel, () => Program> {
  const size = units.length;
  const sum = (terms: Expression[]): Expression => terms.reduce((total, term) => e.add(total, term));
  const times = (first: number, vector: Expression[]): Expression[] =>
    units.map((i) => sum(vector.map((entry, j) => e.multiply(entry, e.scalar(first + i * size + j)))));
  const outer = (left: Expression[], right: Expression[]): Expression[] =>
    left.flatMap((row) => right.map((column) => e.multiply(row, column)));
  const logNormal = (gaps: Expression[]): Expression =>
    e.add(e.multiply(sum(gaps.map((gap) => e.multiply(gap, gap))), -0.5 / SCALE ** 2), logPeak(size));
  const program = (outputs: Expression[]): (() => Program) =>
    once(() => compileProgram(outputs, [size, size]));

  const [x, before] = [0, 1].map((source) => units.map((k) => e.component(source, k)));
  const firing = before.map((value) => e.subtract(1, e.divide(2, e.add(e.exp(e.multiply(value, 2)), 1))));
  const centre = times(0, firing).map((drive, k) =>
    e.add(e.multiply(before[k], 1 - LEAK), e.multiply(drive, LEAK * GAIN)),
  );
  const shocks = x.map((value, k) => e.subtract(value, centre[k]));
  const signal = times(size * size, x);
  const y = units.map((k) => e.scalar(2 * size * size + k));
  const seen = (value: Expression, k: number): Expression => e.select(e.equal(y[k], y[k]), value, 0);
  const errors = y.map((value, k) => e.subtract(value, signal[k]));
  // With two degrees of freedom, Student's density is scale² / (2 scale² + error²)^(3/2).
  const spreads = errors.map((error) => e.add(e.multiply(error, error), 2 * SCALE ** 2));
  const pushes = errors.map((error, k) => seen(e.divide(e.multiply(error, 3), spreads[k]), k));
  const pulls = shocks.map((shock) => e.multiply(shock, (LEAK * GAIN) / SCALE ** 2));
  const zeros = Array.from({ length: size * size }, () => e.constant(0));
  return {
    start: program(x.map((noise) => e.multiply(noise, SCALE))),
    move: program(x.map((noise, k) => e.add(e.multiply(noise, SCALE), centre[k]))),
    signal: program(signal),
    logStart: program([logNormal(x)]),
    logMove: program([logNormal(shocks)]),
    logObservation: program([
      sum(spreads.map((spread, k) => seen(e.add(e.multiply(e.log(spread), -1.5), 2 * Math.log(SCALE)), k))),
    ]),
    moveInParams: program([...outer(pulls, firing), ...zeros]),
    observationInParams: program([...zeros, ...outer(pushes, x)]),
  };
}
