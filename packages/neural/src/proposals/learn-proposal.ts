import type { Data, ModelOffering, Outcome, RunOptions, Snapshot } from "@seqbayes/models";
import { checkOptionNames, readSeries, stepsOf, trackProgress, wholeNumber } from "@seqbayes/models";
import { AdaptiveFilter, PROPOSAL_OPTIONS, type ProposalOptions } from "./adaptive-filter.js";

/** The options of {@link learnProposal}. */
export interface LearnProposalOptions extends ProposalOptions, RunOptions {
  /** How many times to pass over the data. Default: as many as make 5,000 rows. */
  readonly iterations?: number;
}

/** A learned proposal. The log-likelihood is the estimate of the last pass. */
export interface ProposalResult extends Outcome {
  /** Plain JSON, for `withLearnedProposal`. */
  readonly proposal: Snapshot;
}

/**
 * Learns a proposal for a model whose parameters stay as they are: the proposal step of `ovsmc` alone.
 *
 * @example
 * ```ts
 * import { guidedFilter } from "@seqbayes/filters";
 * import { stochasticVolatility } from "@seqbayes/models";
 * import { learnProposal, withLearnedProposal } from "@seqbayes/neural";
 *
 * const [model, y] = [stochasticVolatility(), [0.3, -1.2, 2.1, 0.4]];
 * const { proposal } = learnProposal(model, y, { iterations: 50, seed: 1 });
 * guidedFilter(withLearnedProposal(model, proposal), y, { seed: 2 }).logLikelihood;
 * ```
 */
export function learnProposal(
  model: ModelOffering<"noiseMap" | "observationDensity">,
  data: Data,
  options: LearnProposalOptions = {},
): ProposalResult {
  checkOptionNames("learnProposal", options, [...PROPOSAL_OPTIONS, "iterations", "onProgress", "signal"]);
  const series = readSeries(model, data);
  const passes = wholeNumber("iterations", options.iterations ?? Math.ceil(5000 / series.length));
  const filter = new AdaptiveFilter("ovsmc", model, options);
  const report = trackProgress(options, "learning", passes * series.length);
  const stepAt = stepsOf(model, series);
  for (let pass = 0; pass < passes && filter.impossibleAt === undefined; pass++) {
    filter.logLikelihood = 0;
    for (let time = 0; time < series.length; time++) {
      filter.advance(stepAt(time));
      report(pass * series.length + time + 1);
    }
  }
  return { ...filter.outcome(), proposal: filter.network.snapshot() };
}
