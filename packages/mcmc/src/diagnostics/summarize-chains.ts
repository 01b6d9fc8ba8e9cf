import { DataError, showValue } from "@seqbayes/models";
import type { PosteriorSummary } from "../core/index.js";
import { reportedQuantiles } from "../core/summarize-draws.js";
import { effectiveSize, meanOf, scaleReduction, varianceOf } from "./mixing.js";
import { type Chains, normalScores, pool, quantileOf, splitInHalves } from "./ranks.js";

/** Each half of a chain needs three draws for an autocorrelation. */
export const FEWEST_DRAWS = 6;

const GOOD_RHAT = 1.01;
const GOOD_SIZE_PER_CHAIN = 100;

/**
 * Summarises the draws of one quantity, given as one list per chain. R-hat and the effective sizes are those of
 * Vehtari, Gelman, Simpson, Carpenter and Bürkner, "Rank-normalization, folding, and localization: an improved
 * R-hat for assessing convergence of MCMC", 2021. They are NaN where the draws are too often equal to give them.
 *
 * @throws DataError unless the chains have one length, of at least 6, and hold finite numbers.
 * @example
 * ```ts
 * import { summarizeChains } from "@seqbayes/mcmc";
 *
 * summarizeChains([[1, 3, 2, 5, 4, 2], [2, 4, 1, 3, 6, 3]]).rhat;
 * ```
 */
export function summarizeChains(draws: readonly ArrayLike<number>[]): Required<PosteriorSummary> {
  const chains = readChains(draws);
  const sorted = pool(chains).sort();
  const halves = splitInHalves(chains);
  const mapped = (change: (value: number) => number): Chains => halves.map((half) => half.map(change));
  const median = quantileOf(sorted, 0.5);
  const scores = normalScores(halves);
  const foldedScores = normalScores(mapped((value) => Math.abs(value - median)));
  const tailSizes = [0.05, 0.95]
    .map((share) => quantileOf(sorted, share))
    .map((quantile) => effectiveSize(mapped((value) => Number(value <= quantile))));
  return {
    mean: meanOf(sorted),
    sd: Math.sqrt(varianceOf(sorted)),
    quantiles: reportedQuantiles((share) => quantileOf(sorted, share)),
    rhat: Math.max(scaleReduction(scores), scaleReduction(foldedScores)),
    ess: effectiveSize(scores),
    essTail: Math.min(...tailSizes),
  };
}

/** A sentence for each way in which the chains fall short. A figure that is NaN falls short. */
export function mixingWarnings(
  posterior: Readonly<Record<string, Required<PosteriorSummary>>>,
  chains: number,
): string[] {
  const goodSize = GOOD_SIZE_PER_CHAIN * chains;
  const entries = Object.entries(posterior);
  const list = (poor: [label: string, figure: number][], digits: number): string => {
    const shown = poor
      .slice(0, 5)
      .map(
        ([label, figure]) =>
          `${label} (${Number.isNaN(figure) ? "too few distinct draws" : figure.toFixed(digits)})`,
      );
    return shown.join(", ") + (poor.length > 5 ? ` and ${poor.length - 5} more` : "");
  };
  const apart = entries
    .map(([label, { rhat }]): [string, number] => [label, rhat])
    .filter(([, rhat]) => !(rhat <= GOOD_RHAT));
  const few = entries
    .map(([label, { ess, essTail }]): [string, number] => [label, Math.floor(Math.min(ess, essTail))])
    .filter(([, size]) => !(size >= goodSize));
  const warnings: string[] = [];
  if (apart.length > 0) {
    warnings.push(
      `The chains have not converged: R-hat is above ${GOOD_RHAT} for ${list(apart, 3)}. ` +
        "Use more warm-up and iterations, and look at the traces for separate modes.",
    );
  }
  if (few.length > 0) {
    warnings.push(
      `The bulk or tail effective sample size is below ${goodSize} for ${list(few, 0)}, ` +
        "so the summaries are rough. Use more iterations.",
    );
  }
  return warnings;
}

function readChains(draws: readonly ArrayLike<number>[]): Chains {
  const length: unknown = Array.isArray(draws) ? draws[0]?.length : undefined;
  if (typeof length !== "number")
    throw new DataError(
      `the draws must be a list of chains, each a list of numbers, but are ${showValue(draws)}`,
    );
  if (length < FEWEST_DRAWS)
    throw new DataError(`a chain needs at least ${FEWEST_DRAWS} draws, but has ${length}`);
  return draws.map((chain, c) => {
    if (chain?.length !== length)
      throw new DataError(`chain ${c} is ${showValue(chain)}, but chain 0 has ${length} draws`);
    return Float64Array.from(chain, (value, i) => {
      if (Number.isFinite(value)) return value;
      throw new DataError(`draw ${i} of chain ${c} must be a finite number, but is ${showValue(value)}`);
    });
  });
}
