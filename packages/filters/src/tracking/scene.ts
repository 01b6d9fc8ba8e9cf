import { type MatrixLike, readMatrix } from "@seqbayes/linalg";
import type { Model, Stored } from "@seqbayes/models";
import { CapabilityError, checkOptionNames, numberBetween, OptionError, showValue } from "@seqbayes/models";

/** A place where targets appear. */
export interface BirthSource {
  /** The expected number of new targets per scan. */
  readonly rate: number;
  /** A new target's state has the law of this model's first state. Default: the tracker's own model. */
  readonly model?: Model;
}

/** False detections: a Poisson number per scan, spread by `region` or by `density`. */
export interface Clutter {
  /** The expected number per scan. */
  readonly rate: number;
  /** Evenly, at the density of this box: one `[low, high]` per observed component. */
  readonly region?: MatrixLike;
  /** Or by this probability density. A missing component arrives as NaN: integrate it out. */
  readonly density?: (detection: Float64Array) => number;
}

/** How targets come, go and are seen. Every tracker takes these options. */
export interface TrackerOptions {
  /** The expected number of new targets per scan, with the law of the model's first state; or several sources. */
  readonly births: number | readonly BirthSource[];
  /** The expected number of targets at the first scan besides its births, with that same law. Default: 0. */
  readonly initialCount?: number;
  /** The probability that a target lasts from one scan to the next. Default: 0.99. */
  readonly survival?: number;
  /** The probability that a target is detected in a scan. Default: 0.95. */
  readonly detection?: number;
  /** Default: none. */
  readonly clutter?: Clutter;
  /** The weight above which a target is reported. Default: 0.5. */
  readonly threshold?: number;
}

/** The names of {@link TrackerOptions}. */
export const TRACKER_OPTIONS = [
  "births",
  "initialCount",
  "survival",
  "detection",
  "clutter",
  "threshold",
] as const;

/** The checked options, but for survival, which differs between trackers. */
export interface Scene {
  readonly detection: number;
  readonly threshold: number;
  readonly clutterRate: number;
  /** The log of the expected number of false detections per unit volume there. */
  logClutter(detection: Float64Array): number;
  /** The sources of new targets at a scan. */
  births(time: number): readonly Required<BirthSource>[];
  /** What a snapshot must agree on. */
  readonly settings: Stored;
}

/** Checks the options that all trackers share, and that there are no others than `own`. */
export function readScene(
  method: string,
  model: Model,
  options: Omit<TrackerOptions, "survival">,
  own: readonly string[],
): Scene {
  checkOptionNames(method, options ?? {}, [...TRACKER_OPTIONS, ...own]);
  if (model.observationBeforeStart !== undefined || model.observationDensity?.readsPrevious) {
    throw new CapabilityError(
      `${method} needs a detection to depend on the present state alone, but this model reads the row before`,
    );
  }
  const sources = readBirths(model, options?.births);
  const initialCount = expectedNumber("initialCount", options.initialCount ?? 0);
  const detection = numberBetween("detection", options.detection ?? 0.95, 0, 1);
  const threshold = numberBetween("threshold", options.threshold ?? 0.5, 0, 1);
  const clutter = readClutter(model, options.clutter);
  const births = sources.map(({ rate, model: { params } }) => ({ rate, params }));
  const [later, first] = [sources, [...sources, { rate: initialCount, model }]].map((list) =>
    list.filter(({ rate }) => rate > 0),
  );
  return {
    detection,
    threshold,
    clutterRate: clutter.rate,
    logClutter: (values) => Math.log(clutter.rate) + clutter.logDensity(values),
    births: (time) => (time === 0 ? first : later),
    settings: {
      births,
      initialCount,
      detection,
      threshold,
      clutterRate: clutter.rate,
      clutterSpread: clutter.spread,
    },
  };
}

/** Checks a number that is finite and not negative. */
export function expectedNumber(name: string, value: unknown): number {
  if (typeof value === "number" && value >= 0 && value < Infinity) return value;
  throw new OptionError(`${name} must be a finite number of at least 0, but is ${showValue(value)}`);
}

function readBirths(model: Model, births: TrackerOptions["births"]): Required<BirthSource>[] {
  if (!Array.isArray(births)) return [{ rate: expectedNumber("births", births), model }];
  const names = (of: Model): string =>
    [...of.states, ...of.observations]
      .map(({ name }) => name)
      .concat(of.inputs)
      .join(", ");
  return births.map((source: BirthSource, k) => {
    const rate = expectedNumber(`births[${k}].rate`, source?.rate);
    checkOptionNames(`births[${k}]`, source, ["rate", "model"]);
    const place = source.model ?? model;
    if (!Array.isArray(place.states) || names(place) !== names(model)) {
      throw new OptionError(
        `births[${k}].model must have the states, observations and inputs of the tracker's model: ${names(model)}`,
      );
    }
    return { rate, model: place };
  });
}

function readClutter(
  model: Model,
  clutter: Clutter | undefined,
): { rate: number; spread: Float64Array | string; logDensity(detection: Float64Array): number } {
  if (clutter === undefined) return { rate: 0, spread: "none", logDensity: () => 0 };
  const rate = expectedNumber("clutter.rate", clutter?.rate);
  checkOptionNames("clutter", clutter, ["rate", "region", "density"]);
  const { region, density } = clutter;
  if (typeof density === "function" && region === undefined) {
    const logDensity = (detection: Float64Array): number =>
      Math.log(expectedNumber(`clutter.density at [${detection.join(", ")}]`, density(detection.slice())));
    return { rate, spread: "a function", logDensity };
  }
  if (region === undefined || density !== undefined)
    throw new OptionError("clutter needs either a region or a density function");
  const widths = regionWidths(model, region);
  return {
    rate,
    spread: widths,
    logDensity: (detection) =>
      widths.reduce((sum, width, k) => (Number.isNaN(detection[k]) ? sum : sum - Math.log(width)), 0),
  };
}

function regionWidths({ observations }: Model, region: MatrixLike): Float64Array {
  const { rows, columns, values } = readMatrix("clutter.region", region);
  const widths = Float64Array.from(observations, (_, k) => values[2 * k + 1] - values[2 * k]);
  if (rows === observations.length && columns === 2 && widths.every((width) => width > 0)) return widths;
  const names = observations.map(({ name }) => name).join(", ");
  throw new OptionError(`clutter.region must give [low, high], with low below high, for each of ${names}`);
}
