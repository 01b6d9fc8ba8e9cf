import { identity } from "@seqbayes/linalg";
import type { AffineGaussian, GaussianStart, Json, LinearGaussianStructure, Step } from "../core/index.js";
import {
  checkOptionNames,
  createModel,
  DataError,
  ModelError,
  paramEntries,
  positiveNumber,
  readParam,
  showValue,
} from "../core/index.js";
import { linearGaussianCapabilities, type LinearGaussianModel } from "../gaussian/capabilities.js";

/** One number for all axes, or one per axis. */
type PerAxis = number | ArrayLike<number>;

/** The law of the state at the first row. Means default to 0. A part whose sd is left out is unknown (diffuse). */
export interface MotionStart {
  readonly position?: PerAxis;
  readonly positionSd?: PerAxis;
  readonly velocity?: PerAxis;
  readonly velocitySd?: PerAxis;
  /** For `constantAcceleration`. */
  readonly acceleration?: PerAxis;
  readonly accelerationSd?: PerAxis;
}

/** The options of every motion model. */
export interface MotionOptions {
  /** The sd of the random change of the velocity (or acceleration) over one unit of time. A parameter. Default: 1. */
  readonly motionSd?: number;
  /** The sd of a reading on each axis. A parameter. Default: 1. */
  readonly observationSd?: number;
  /** The time between rows, if it never changes. Default: each row gives it as the input `elapsed`. */
  readonly elapsed?: number;
  /** Default: wholly unknown, which suits the Kalman filter; particle, switching and many-target methods need sds. */
  readonly start?: MotionStart;
}

/** What sets one motion model apart. */
export interface Dynamics {
  readonly builder: string;
  /** The builder's own options, checked. */
  readonly own: Readonly<Record<string, number>>;
  readonly dimensions: number;
  /** States per axis: the position, and its derivatives. */
  readonly order: number;
  /** Writes the move over some time, always into the same entries, under noise of that variance per unit time. */
  write(out: AffineGaussian, elapsed: number, variance: number): void;
}

const AXES = ["x", "y", "z"];
const PREFIXES = ["", "v", "a"];
const PARTS = ["position", "velocity", "acceleration"] as const;

/** A linear Gaussian model of a moving point whose position is read with noise. */
export function motionModel(dynamics: Dynamics, options: MotionOptions): LinearGaussianModel {
  const { builder, own, dimensions, order } = dynamics;
  checkOptionNames(builder, options, [...Object.keys(own), "motionSd", "observationSd", "elapsed", "start"]);
  const fixed = options.elapsed === undefined ? undefined : positiveNumber("elapsed", options.elapsed);
  const { law: start, given } = readStart(options.start ?? {}, dynamics);
  const axes = AXES.slice(0, dimensions);
  const size = dimensions * order;
  const layout = {
    states: axes.flatMap((axis) => PREFIXES.slice(0, order).map((prefix) => ({ name: prefix + axis }))),
    observations: axes.map((name) => ({ name })),
    inputs: fixed === undefined ? ["elapsed"] : [],
  };
  const elapsedAt = ({ input, time }: Step): number => {
    if (fixed !== undefined || input[0] >= 0) return fixed ?? input[0];
    throw new DataError(
      `elapsed at row ${time} is ${input[0]}, but time cannot run backward; sort the rows by time`,
    );
  };
  const positions = new Float64Array(dimensions * size);
  axes.forEach((_, axis) => (positions[axis * size + axis * order] = 1));
  const motionSd = positiveNumber("motionSd", options.motionSd ?? 1);
  const observationSd = positiveNumber("observationSd", options.observationSd ?? 1);
  const argument = { ...own, motionSd, observationSd, ...(fixed && { elapsed: fixed }), start: given };

  return createModel({
    ...layout,
    params: {
      motionSd: { value: motionSd, support: [0, Infinity] },
      observationSd: { value: observationSd, support: [0, Infinity] },
    },
    recipe: { builder, argument },
    build(params) {
      const [matrix, offset, covariance] = [size, 1, size].map((columns) => new Float64Array(size * columns));
      const move = { matrix, offset, covariance };
      const noise = identity(dimensions, (params.observationSd as number) ** 2);
      const sensor = { matrix: positions, offset: new Float64Array(dimensions), covariance: noise };
      let written = NaN;
      const structure: LinearGaussianStructure = {
        size,
        constantTransition: fixed !== undefined,
        constantObservation: true,
        initial(step) {
          elapsedAt(step);
          return start;
        },
        transition(step) {
          const elapsed = elapsedAt(step);
          if (elapsed !== written) dynamics.write(move, elapsed, (params.motionSd as number) ** 2);
          written = elapsed;
          return move;
        },
        observation: () => sensor,
      };
      return linearGaussianCapabilities(structure, layout);
    },
  });
}

function readStart(start: MotionStart, { dimensions, order }: Dynamics): { law: GaussianStart; given: Json } {
  if (typeof start !== "object" || Array.isArray(start)) {
    throw new ModelError(
      `start must be an object such as { position, positionSd }, but is ${showValue(start)}`,
    );
  }
  const parts = PARTS.slice(0, order);
  checkOptionNames(
    "start",
    start,
    parts.flatMap((part) => [part, `${part}Sd`]),
  );
  const given: Record<string, number[] | undefined> = {};
  for (const [name, value] of Object.entries(start)) {
    if (value === undefined) continue;
    const entries = paramEntries(readParam(`start.${name}`, value));
    if (typeof value !== "number" && entries.length !== dimensions) {
      throw new ModelError(
        `start.${name} must be a number or a list of ${dimensions}, but is ${showValue(value)}`,
      );
    }
    if (name.endsWith("Sd") && entries.some((sd) => sd < 0))
      throw new ModelError(`start.${name} cannot be negative, but is ${entries}`);
    given[name] = Array.from({ length: dimensions }, (_, axis) => entries[axis] ?? entries[0]);
  }
  const size = dimensions * order;
  const law = {
    mean: new Float64Array(size),
    covariance: new Float64Array(size * size),
    diffuse: [] as number[],
  };
  for (let k = 0; k < size; k++) {
    const [part, axis] = [parts[k % order], Math.floor(k / order)];
    const [means, sds] = [given[part], given[`${part}Sd`]];
    if (means && !sds) throw new ModelError(`start.${part} needs start.${part}Sd, which may be 0`);
    law.mean[k] = means?.[axis] ?? 0;
    if (sds) law.covariance[k * size + k] = sds[axis] ** 2;
    else law.diffuse.push(k);
  }
  return { law, given: given as Json };
}
