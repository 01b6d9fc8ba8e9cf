import {
  fromNoise,
  type Random,
  type ScalarDistribution,
  type VectorDistribution,
} from "@seqbayes/distributions";
import { wrapAngle } from "../core/summarize-cloud.js";
import type { Space, Value } from "./space.js";

/** Whatever a user's function returned as a law. Each capability looks for the members that it needs. */
export interface AnyLaw
  extends
    Partial<Pick<ScalarDistribution, "family" | "variance" | "discrete" | "singular" | "quantile">>,
    Partial<Pick<VectorDistribution, "size" | "covariance" | "fromNoise">> {
  readonly mean?: number | readonly number[];
  readonly laws?: readonly AnyLaw[];
  sample?(random: Random): unknown;
  logDensity?(value: Value): number;
}

/** A mean, and a covariance row by row. */
export interface LawMoments {
  readonly mean: readonly number[];
  readonly covariance: readonly number[];
}

/** Why a law of states has no density against a measure that is the same from every previous state, if so. */
export function densityFault(law: AnyLaw, { variables }: Space): string | undefined {
  if (law.logDensity === undefined) return "can only be drawn from";
  if (!law.singular || law.family === "dirichlet") return undefined;
  const fixed = variables.some(
    ({ categories }, k) => categories === undefined && (law.laws?.[k] ?? law).singular,
  );
  return fixed ? "leaves part of the state without noise" : undefined;
}

/** Why the law's density cannot be differentiated in its value, if so. */
export function smoothnessFault(law: AnyLaw, space: Space): string | undefined {
  const stepped = law.singular || (law.laws ?? [law]).some((part) => part.discrete);
  return densityFault(law, space) ?? (stepped ? "is of counts or shares" : undefined);
}

/** Why the law cannot be written as a function of normal noise, if so. */
export function noiseFault(law: AnyLaw): string | undefined {
  return law.quantile === undefined && law.fromNoise === undefined
    ? "has neither quantile nor fromNoise"
    : undefined;
}

/** Why the law has no usable moments, if so. */
export function momentsFault(law: AnyLaw): string | undefined {
  return readMoments(law) === undefined ? NO_MOMENTS : undefined;
}

/** Refuses a law for the reason that one of the functions above gave. */
export function refuse(fault: string | undefined): void {
  if (fault !== undefined) throw new RangeError(`its law ${fault}`);
}

/** The law's draw for a value of standard normal noise. */
export function drawFromNoise(law: AnyLaw, noise: Value): unknown {
  refuse(noiseFault(law));
  return typeof noise === "number" ? fromNoise(law as ScalarDistribution, noise) : law.fromNoise?.(noise);
}

/** The law's moments. With `gaussian`, it must be a normal law, as the model promised. */
export function momentsOf(law: AnyLaw, gaussian: boolean): LawMoments {
  if (gaussian && !(law.laws ?? [law]).every(({ family = "" }) => NORMAL_FAMILIES.includes(family))) {
    refuse(`is ${law.family ?? "of no known family"}, but the model promises a normal law`);
  }
  const moments = readMoments(law);
  if (moments === undefined) throw new RangeError(`its law ${NO_MOMENTS}`);
  return moments;
}

/** The law's log density, with each angle moved by whole periods to lie nearest the law's centre. */
export function logDensityOf(law: AnyLaw, space: Space, value: Value): number {
  if (law.logDensity === undefined) throw new RangeError("its law can only be drawn from");
  const result = law.logDensity(space.periodic ? nearCentre(law, space, value) : value);
  if (typeof result === "number" && result < Infinity) return result;
  throw new RangeError(`its log density at ${String(value)} is ${result}`);
}

const NO_MOMENTS = "has no finite mean and variance";
const NORMAL_FAMILIES = ["normal", "mvnormal", "pointMass"];

function readMoments(law: AnyLaw): LawMoments | undefined {
  const centre = law.mean;
  const mean = typeof centre === "number" ? [centre] : centre;
  const covariance = typeof centre === "number" ? [law.variance ?? NaN] : law.covariance?.flat();
  return mean?.every(Number.isFinite) && covariance?.every(Number.isFinite)
    ? { mean, covariance }
    : undefined;
}

function nearCentre(law: AnyLaw, { variables }: Space, value: Value): Value {
  const { mean } = law;
  const move = (angle: number, k: number): number => {
    const { period } = variables[k];
    if (period === undefined) return angle;
    const average = typeof mean === "object" ? mean[k] : mean;
    const centre = Number.isFinite(average) ? average : (law.laws?.[k] ?? law).quantile?.(0.5);
    if (centre === undefined || Math.abs(angle - centre) <= period / 2) return angle;
    return centre + wrapAngle(angle - centre, period);
  };
  return typeof value === "number" ? move(value, 0) : value.map(move);
}
