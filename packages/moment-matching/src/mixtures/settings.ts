import { choleskyPivot, toRows } from "@seqbayes/linalg";
import {
  checkOptionNames,
  numberBetween,
  oneOf,
  OptionError,
  positiveNumber,
  resolveRandom,
  showValue,
  wholeNumber,
} from "@seqbayes/models";
import { readNumbers, sumOf } from "../core/read-numbers.js";
import type {
  MixtureBelief,
  MixtureMethod,
  MixtureOptions,
  MixtureStartOptions,
  NormalWishart,
} from "./api.js";
import type { Engine } from "./engine.js";
import { OnlineEmEngine } from "./online-em.js";
import { ShardedEngine } from "./sharded.js";
import type { StartSettings } from "./start.js";
import { VariationalEngine } from "./variational.js";

/** The options that steer a method, with every default filled in so that a snapshot outlives a change to one. */
export type MethodSettings =
  | { readonly method: "bmm-gmm" | "dmm-gmm"; readonly shards: number }
  | { readonly method: "oem-gmm"; readonly stepDecay: number; readonly stepOffset: number }
  | {
      readonly method: "ovb-gmm";
      readonly stepDecay: number;
      readonly batchSize: number;
      readonly streamLength?: number;
    };

export const START_OPTIONS = ["components", "covariance", "warmup", "seed", "random"] as const;

const OWN_OPTIONS: Record<MixtureMethod, readonly string[]> = {
  "bmm-gmm": [],
  "dmm-gmm": ["shards"],
  "oem-gmm": ["stepDecay", "stepOffset"],
  "ovb-gmm": ["stepDecay", "batchSize", "streamLength"],
};

export function readMethodSettings(options: MixtureOptions): MethodSettings {
  const method = oneOf("method", options.method ?? "bmm-gmm", Object.keys(OWN_OPTIONS) as MixtureMethod[]);
  checkOptionNames(method, options, ["method", "start", ...START_OPTIONS, ...OWN_OPTIONS[method]]);
  const needless = START_OPTIONS.find((name) => options[name] !== undefined);
  if (options.start !== undefined && needless !== undefined)
    throw new OptionError(`${needless} only serves to make a start, so do not give it with start`);
  const exponent = (usual: number): number => numberBetween("stepDecay", options.stepDecay ?? usual, 0.5, 1);
  switch (method) {
    case "bmm-gmm":
      return { method, shards: 1 };
    case "dmm-gmm":
      return { method, shards: wholeNumber("shards", options.shards ?? 5, 1, 10_000) };
    case "oem-gmm":
      return {
        method,
        stepDecay: exponent(0.9),
        stepOffset: wholeNumber("stepOffset", options.stepOffset ?? 500, 2),
      };
    case "ovb-gmm": {
      const { batchSize = 256, streamLength: length } = options;
      const streamLength = length === undefined ? undefined : wholeNumber("streamLength", length);
      return {
        method,
        stepDecay: exponent(0.7),
        batchSize: wholeNumber("batchSize", batchSize),
        streamLength,
      };
    }
  }
}

export function readStartSettings(options: MixtureStartOptions): StartSettings {
  const components = wholeNumber("components", options.components, 1, 10_000);
  const covariance = oneOf("covariance", options.covariance ?? "full", ["full", "diagonal"]);
  const warmup = options.warmup === undefined ? undefined : wholeNumber("warmup", options.warmup, components);
  const { random, seed } = resolveRandom(options);
  return { components, covariance, warmup, seed: seed ?? random.integer(2 ** 31) };
}

export function createEngine(settings: MethodSettings, start: MixtureBelief): Engine {
  switch (settings.method) {
    case "oem-gmm":
      return new OnlineEmEngine(start, settings.stepDecay, settings.stepOffset);
    case "ovb-gmm":
      return new VariationalEngine(start, settings.stepDecay, settings.batchSize, settings.streamLength);
    default:
      return new ShardedEngine(start, settings.shards);
  }
}

/** The number of coordinates that a belief is about. */
export function beliefWidth({ components }: MixtureBelief): number {
  return sumOf(components[0].map(({ mean }) => mean.length));
}

/** Checks and copies a user's start. */
export function readBelief(start: MixtureBelief): MixtureBelief {
  const concentration = readNumbers(
    "start.concentration",
    start?.concentration,
    "positive",
    undefined,
    OptionError,
  );
  const listed = toRows(start.components) ?? [];
  if (listed.length !== concentration.length)
    throw new OptionError(
      `start.components must be a list of ${concentration.length}, but is ${showValue(start.components)}`,
    );
  const components = listed.map((laws, k) => {
    if (Array.isArray(laws) && laws.length > 0)
      return laws.map((law, b) => readLaw(`start.components[${k}][${b}]`, law));
    throw new OptionError(`start.components[${k}] must be a list of laws, but is ${showValue(laws)}`);
  });
  const shapes = components.map((laws) => laws.map(({ mean }) => mean.length).join(" + "));
  const odd = shapes.findIndex((shape) => shape !== shapes[0]);
  if (odd >= 0)
    throw new OptionError(
      `start.components[${odd}] has ${shapes[odd]} coordinates, but the first has ${shapes[0]}`,
    );
  return { concentration: Array.from(concentration), components };
}

function readLaw(name: string, law: NormalWishart | null): NormalWishart {
  const numbers = (key: string, values: unknown, length?: number): number[] =>
    Array.from(readNumbers(`${name}.${key}`, values, "finite", length, OptionError));
  const mean = numbers("mean", law?.mean);
  const size = mean.length;
  const scatter = (toRows(law?.scatter) ?? []).map((row, i) => numbers(`scatter[${i}]`, row, size));
  const flat = Float64Array.from(scatter.flat());
  const mirrors = (value: number, i: number, j: number): boolean =>
    Math.abs(value - scatter[j][i]) <= 1e-9 * Math.sqrt(scatter[i][i]) * Math.sqrt(scatter[j][j]);
  const isSymmetric =
    scatter.length === size && scatter.every((row, i) => row.every((value, j) => mirrors(value, i, j)));
  if (!isSymmetric || choleskyPivot(flat, flat, size) >= 0)
    throw new OptionError(`${name}.scatter must be a symmetric, positive definite matrix of ${size} rows`);
  const degrees = numberBetween(`${name}.degrees`, law?.degrees, size, Number.MAX_SAFE_INTEGER);
  return { mean, meanCount: positiveNumber(`${name}.meanCount`, law?.meanCount), scatter, degrees };
}
