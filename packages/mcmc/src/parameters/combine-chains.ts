import type { Random } from "@seqbayes/distributions";
import { likelihood } from "@seqbayes/filters";
import { addScaled } from "@seqbayes/linalg";
import type { Model, Outcome, Params, Series, Track } from "@seqbayes/models";
import { isModelFailure, TrackRecorder, wrapAngle } from "@seqbayes/models";
import type { FreeParams } from "../core/free-params.js";
import type { SampleResult } from "../core/index.js";
import { mixingWarnings, summarizeChains } from "../diagnostics/summarize-chains.js";
import { likelihoodOutcome } from "../paths/path-outcome.js";
import type { ChainOptions, ChainOutput } from "./api.js";
import { hasExactLikelihood } from "./likelihood-estimator.js";

/** With a noisier log-likelihood than this, a chain sticks for long stretches. */
const NOISY = 2.5;

/** The result of some chains, but for the method and the seed. */
export function combineChains(
  free: FreeParams,
  series: Series,
  outputs: readonly ChainOutput[],
  { forward, random }: Pick<ChainOptions, "forward"> & { readonly random: Random },
): Omit<SampleResult, "method" | "seed"> {
  const { model, labels } = free;
  const draws = Object.fromEntries(
    labels.map((label) => [label, outputs.map((output) => output.draws[label])]),
  );
  const posterior = Object.fromEntries(labels.map((label) => [label, summarizeChains(draws[label])]));
  const params = free.paramsWith(labels.map((label) => posterior[label].mean));
  const { logLikelihood, warnings } = likelihoodAt(model, params, (fitted) =>
    hasExactLikelihood(fitted)
      ? likelihood(fitted, series)
      : likelihoodOutcome(fitted, series, { forward }, random),
  );
  const diagnostics = Object.fromEntries(
    Object.keys(outputs[0].figures).map((name) => [
      name,
      Float64Array.from(outputs, ({ figures }) => figures[name]),
    ]),
  );
  const states = outputs.map((output) => output.states).filter((tracks) => tracks !== undefined);
  return {
    logLikelihood,
    params,
    posterior,
    draws,
    ...(states.length > 0 && { states: poolStates(model, series.length, states) }),
    diagnostics,
    warnings: [...mixingWarnings(posterior, outputs.length), ...chainWarnings(outputs), ...warnings],
  };
}

/** The mean of sound parameter values need not be sound, and that must not cost the user the draws. */
function likelihoodAt(
  model: Model,
  params: Params,
  run: (fitted: Model) => Outcome,
): Pick<Outcome, "logLikelihood" | "warnings"> {
  const none = (reason: string): ReturnType<typeof likelihoodAt> => ({
    logLikelihood: -Infinity,
    warnings: [`The draws stand, but the data have no likelihood at their mean: ${reason}.`],
  });
  try {
    const outcome = run(model.withParams(params));
    return outcome.impossibleAt === undefined
      ? outcome
      : none(`all weights were zero at row ${outcome.impossibleAt}`);
  } catch (error) {
    if (isModelFailure(error)) return none(error.message);
    throw error;
  }
}

function chainWarnings(outputs: readonly ChainOutput[]): string[] {
  const warnings: string[] = [];
  const noisy = outputs.find(({ figures }) => figures.logLikelihoodSd > NOISY)?.figures;
  if (noisy) {
    warnings.push(
      `With ${noisy.particles} particles the log-likelihood has a standard deviation of ${noisy.logLikelihoodSd.toFixed(1)}, ` +
        "so the chains stick. Use more particles, a guided filter, or pgas.",
    );
  }
  const failures = outputs.reduce((sum, { figures }) => sum + figures.failures, 0);
  if (failures > 0) {
    const first = outputs.find(({ firstFailure }) => firstFailure !== undefined)?.firstFailure;
    warnings.push(
      `The model failed at ${failures} of the proposals, which were rejected, so the posterior leaves such values out. The first failure: ${first}.`,
    );
  }
  return warnings;
}

/** The marginals of an equal mixture of the chains. An angle is averaged the short way round. */
function poolStates(
  model: Model,
  length: number,
  chains: readonly Readonly<Record<string, Track>>[],
): Readonly<Record<string, Track>> {
  const recorder = new TrackRecorder(model.states, length);
  const { summary } = recorder;
  for (let time = 0; time < length; time++) {
    model.states.forEach(({ name, period }, k) => {
      const centre = chains[0][name].mean[time];
      const shares = summary.probabilities[k]?.fill(0);
      let [shift, square] = [0, 0];
      for (const { mean, sd, probabilities } of chains.map((states) => states[name])) {
        const gap = period ? wrapAngle(mean[time] - centre, period) : mean[time] - centre;
        shift += gap / chains.length;
        square += (gap ** 2 + sd[time] ** 2) / chains.length;
        if (shares && probabilities) addScaled(shares, probabilities[time], 1 / chains.length);
      }
      summary.mean[k] = centre + shift;
      summary.variance[k] = square - shift ** 2;
    });
    recorder.record(time);
  }
  return recorder.tracks;
}
