import type { Outcome, RandomOptions, RunOptions } from "@seqbayes/models";
import { checkOptionNames, ModelError, NumericalError, oneOf, positiveNumber } from "@seqbayes/models";
import { resolveRandom, showValue, trackProgress, wholeNumber } from "@seqbayes/models";
import { type Descent, descendInBox } from "./box-descent.js";
import { MappedDraws, type ProposalMap, type Ratio } from "./mapped-draws.js";
import { type StaticTarget, type TargetPoint, TargetReader } from "./static-target.js";

/** The options of {@link doubleProposalSampling}. */
export interface DoubleProposalOptions extends RandomOptions, RunOptions {
  /** Draws that tune the maps. As many fresh ones give the estimate. Default: 1,000. */
  readonly particles?: number;
  /** Two maps, one for both sums, or none, which is plain importance sampling. Default: "separate". */
  readonly maps?: "separate" | "shared" | "identity";
  /** The most steps of descent. Default: 100. */
  readonly iterations?: number;
  /** The descent stops once the gradient of the log variance is this short. Default: 0.05. */
  readonly tolerance?: number;
}

/** What {@link doubleProposalSampling} returns. */
export interface DoubleProposalResult
  extends Pick<Outcome, "method" | "seed" | "warnings">, Pick<Descent, "iterations" | "stopReason"> {
  /** Of the integrand's mean under the target. */
  readonly estimate: number;
  readonly standardError: number;
  readonly numerator: ProposalMap;
  readonly denominator: ProposalMap;
}

/** The most that a map may change the log of a scale, or move the centre in standard deviations. */
const BOUND = 3;
/** A map that changes the estimate of the normalising constant by more than this, in logs, has lost the target. */
const DRIFT = 0.7;

/**
 * Estimates the mean of one function under a static target by importance sampling, with one proposal for the
 * numerator and another for the normalising constant. Both are images of the same draws under maps that scale and
 * shift each component, tuned by descent on the estimated variance. The estimate comes from fresh draws. Each step
 * of descent evaluates the target about 16 × components × particles times. Petetin, "Generative models for time
 * series data", 2023, algorithm 2.4.
 *
 * @throws ModelError when the proposal has a bounded support, whose image could miss part of the target.
 * @throws NumericalError when no draw has a positive weight.
 * @example
 * ```ts
 * import { normal } from "@seqbayes/distributions";
 * import { doubleProposalSampling } from "@seqbayes/filters";
 *
 * const target = { proposal: normal(0, 1), logDensity: (x: number) => -(x * x) / 2 };
 * doubleProposalSampling(target, (x) => x * x, { seed: 1 }).estimate;
 * ```
 */
export function doubleProposalSampling<Point extends TargetPoint>(
  target: StaticTarget<Point>,
  integrand: (point: Point) => number,
  options: DoubleProposalOptions = {},
): DoubleProposalResult {
  const known = ["particles", "maps", "iterations", "tolerance", "seed", "random", "onProgress", "signal"];
  checkOptionNames("dpis", options, known);
  if (typeof integrand !== "function")
    throw new ModelError(`dpis: the integrand must be a function, but is ${showValue(integrand)}`);
  const particles = wholeNumber("particles", options.particles ?? 1000, 2);
  const maps = oneOf("maps", options.maps ?? "separate", ["separate", "shared", "identity"]);
  const iterations = wholeNumber("iterations", options.iterations ?? 100);
  const tolerance = positiveNumber("tolerance", options.tolerance ?? 0.05);
  const { random, seed } = resolveRandom(options);
  const report = trackProgress(options, "tuning", iterations);
  const reader = new TargetReader("dpis", target);

  const pilot = new MappedDraws(reader, integrand, particles, random);
  const { mean, sd } = pilot.moments();
  if (maps !== "identity") checkUnbounded(target, reader, mean, sd);
  // A map's coordinates are its log scales about the centre, then its shifts in standard deviations: free of units.
  const width = 2 * reader.size;
  const mapAt = (point: Float64Array, start: number): ProposalMap => {
    const scale = Array.from(mean, (_, k) => Math.exp(point[start + k] ?? 0));
    return {
      scale,
      shift: scale.map((by, k) => mean[k] * (1 - by) + sd[k] * (point[start + mean.length + k] ?? 0)),
    };
  };
  const pairAt = (point: Float64Array): [ProposalMap, ProposalMap] => [
    mapAt(point, 0),
    mapAt(point, maps === "separate" ? width : 0),
  ];

  const plain = weighted(pilot.ratio(...pairAt(new Float64Array(0))), particles);
  // About its own estimate, the variance has false zeros where a map leaves the target and that estimate falls to 0.
  const logVariance = (point: Float64Array): number => {
    const { variance, logSum } = pilot.ratio(...pairAt(point), plain.estimate);
    return Math.abs(logSum - plain.logSum) <= DRIFT ? Math.log(variance) : Infinity;
  };
  const size = { separate: 2 * width, shared: width, identity: 0 }[maps];
  const { point, ...descent } = descendInBox(
    logVariance,
    size,
    { bound: BOUND, iterations, tolerance },
    report,
  );
  report(iterations);

  const [numerator, denominator] = pairAt(point);
  const fresh = maps === "identity" ? pilot : new MappedDraws(reader, integrand, particles, random);
  const { estimate, variance, effectiveSize } = weighted(fresh.ratio(numerator, denominator), particles);
  const collapse =
    `The weights collapsed: the effective sample size is ${effectiveSize.toPrecision(2)} of ${particles}. ` +
    "Use more particles, or a proposal nearer to the target.";
  return {
    method: "dpis",
    estimate,
    standardError: Math.sqrt(variance / particles),
    numerator,
    denominator,
    ...descent,
    ...(seed !== undefined && { seed }),
    warnings: effectiveSize < Math.min(10, particles / 10) ? [collapse] : [],
  };
}

function weighted(ratio: Ratio, particles: number): Ratio {
  if (ratio.logSum > -Infinity) return ratio;
  throw new NumericalError(`dpis: the target is zero at all ${particles} draws; use a proposal nearer to it`);
}

/** Probes the proposal far out on each axis. */
function checkUnbounded<Point extends TargetPoint>(
  { proposal }: StaticTarget<Point>,
  reader: TargetReader<Point>,
  mean: Float64Array,
  sd: Float64Array,
): void {
  for (let k = 0; k < mean.length; k++) {
    for (const reach of [-100, 100]) {
      const probe = mean.map((centre, j) => (j === k ? centre + reach * sd[k] : centre));
      if (sd[k] > 0 && proposal.logDensity(reader.point(probe)) > -Infinity) continue;
      throw new ModelError(
        `dpis scales and shifts the proposal, which must have a density everywhere, but has none at ${probe.join(", ")}; ` +
          "transform the variable, as by taking its log",
      );
    }
  }
}
