import { normalizeWeights } from "@seqbayes/linalg";
import type { Outcome, Summary, Variable } from "@seqbayes/models";
import { createSummary, summarizeCloud } from "@seqbayes/models";

/** Averages the marginals of independent islands at one row. The stream and the stages share it, and so their bits. */
export class IslandPool {
  readonly #variables: readonly Variable[];
  /** A cloud, with one particle per island. */
  readonly #means: Float64Array;
  readonly #weights: Float64Array;
  readonly #between: Summary;
  /** Sums of the islands' variances and probabilities. */
  readonly #within: Summary;
  #living = 0;

  constructor(variables: readonly Variable[], islands: number) {
    this.#variables = variables.map(({ name, period }) => ({ name, period }));
    this.#means = new Float64Array(islands * variables.length);
    this.#weights = new Float64Array(islands);
    this.#between = createSummary(this.#variables);
    this.#within = createSummary(variables);
  }

  /** Takes component k of a living island. */
  add(island: number, k: number, mean: number, sd: number, probabilities: Float64Array | undefined): void {
    if (k === 0) this.#living++;
    this.#weights[island] = 1;
    this.#means[k * this.#weights.length + island] = mean;
    this.#within.variance[k] += sd * sd;
    const sums = this.#within.probabilities[k];
    if (sums && probabilities) for (let j = 0; j < sums.length; j++) sums[j] += probabilities[j];
  }

  /** Writes the even mixture of the islands added, with the standard error of its mean, and starts afresh. */
  drain(out: Summary): void {
    const [living, weights, between, within] = [this.#living, this.#weights, this.#between, this.#within];
    for (let i = 0; i < weights.length; i++) weights[i] /= living;
    summarizeCloud(between, this.#variables, this.#means, weights);
    for (let k = 0; k < out.mean.length; k++) {
      out.mean[k] = between.mean[k];
      out.variance[k] = within.variance[k] / living + between.variance[k];
      if (out.standardError)
        out.standardError[k] = living > 1 ? Math.sqrt(between.variance[k] / (living - 1)) : Infinity;
      const [shares, sums] = [out.probabilities[k], within.probabilities[k]];
      if (shares && sums) for (let j = 0; j < sums.length; j++) shares[j] = sums[j] / living;
      sums?.fill(0);
    }
    within.variance.fill(0);
    weights.fill(0);
    this.#means.fill(0);
    this.#living = 0;
  }
}

/** The log of the islands' mean likelihood, in which a dead island counts as 0, and its error by the delta method. */
export function poolLikelihoods(
  islands: readonly Pick<Outcome, "logLikelihood">[],
): Pick<Outcome, "logLikelihood" | "logLikelihoodStandardError"> {
  const count = islands.length;
  const shares = Float64Array.from(islands, ({ logLikelihood }) => logLikelihood);
  const { logSum } = normalizeWeights(shares, shares);
  if (logSum === -Infinity) return { logLikelihood: logSum };
  const squares = shares.reduce((sum, share) => sum + (share * count - 1) ** 2, 0);
  return {
    logLikelihood: logSum - Math.log(count),
    logLikelihoodStandardError: Math.sqrt(squares / (count - 1) / count),
  };
}

/** Near 1, its largest value, the error of the log-likelihood says only that one island outweighs the rest. */
const SATURATED = 0.7;

/** What the user should know of the islands, unless all have died. */
export function poolWarnings(islands: readonly Outcome[]): string[] {
  const deaths = islands.flatMap(({ impossibleAt }) => impossibleAt ?? []);
  if (deaths.length === islands.length) return [];
  const warnings: string[] = [];
  if (deaths.length > 0) {
    warnings.push(
      `${deaths.length} of ${islands.length} islands lost all their particles, the first at row ` +
        `${deaths.reduce((first, row) => Math.min(first, row))}. They count as 0 in the likelihood, and the states come from the others.`,
    );
  }
  const troubled = islands.filter(
    (island) => island.impossibleAt === undefined && island.warnings.length > 0,
  );
  if (troubled.length > 0) {
    warnings.push(
      `${troubled.length} of ${islands.length} islands gave a warning, such as: ${troubled[0].warnings[0]}`,
    );
  }
  if ((poolLikelihoods(islands).logLikelihoodStandardError ?? 0) > SATURATED) {
    warnings.push(
      "One island holds most of the likelihood, so the standard error of the log-likelihood may be far too small. " +
        "Use more particles in each island.",
    );
  }
  return warnings;
}
