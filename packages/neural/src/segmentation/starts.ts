// The simpler models, fitted by EM, at which training starts.
import { fitHiddenMarkov, fitPairwiseChain, fitSemiPairwiseChain } from "@seqbayes/learning";
import { type Params, paramEntries } from "@seqbayes/models";
import { forwardBackward } from "@seqbayes/smoothers";
import type { Weights } from "../core/api.js";
import type { TrainingSettings } from "../core/training-options.js";
import type { Design } from "./design.js";
import type { Sequences } from "./rows.js";
import { mostProbable } from "./sum-classes.js";

const EM_ITERATIONS = 50;
/** A move that EM has closed gets this probability, so that its logarithm is finite. */
const RAREST = 1e-8;
/** The share of each deviation that the noise explains at first. With none, it would get no gradient. */
const LOADING = 0.5;

/** The linear weights of a `pairwiseChain` or a `semiPairwiseChain` of standardised numbers. */
export function pairwiseWeights(params: Params): Weights {
  const slopes = (params.transitionSlope as number[][]).flatMap((row) => [0, ...row]);
  const coefficients = paramEntries(params.coefficient);
  return {
    "linear.moves.weight": Float32Array.from(slopes),
    "linear.moves.bias": logMoves(params),
    "linear.emission.weight": Float32Array.from([...coefficients, ...coefficients.map(() => 0)]),
    "linear.emission.bias": emissionBias(paramEntries(params.intercept), paramEntries(params.sd)),
  };
}

/** Fits the linear pairwise chain to sequences of one column. */
export function pairwiseStart(
  design: Design,
  sequences: Sequences,
  { random, signal }: TrainingSettings,
): Weights {
  const { params } = (design.pairs ? fitPairwiseChain : fitSemiPairwiseChain)(
    { sequences: sequences.map((rows) => rows.map(([value]) => value)) },
    { states: design.classes, iterations: EM_ITERATIONS, random, signal },
  );
  return pairwiseWeights(params);
}

/** Fits a Gaussian hidden Markov model. Gives the linear weights that match it, and its labels. */
export function hiddenMarkovStart(
  { classes, pairs, lagged, path, size, centre }: Design,
  sequences: Sequences,
  { random, signal }: TrainingSettings,
): { weights: Weights; labels: Int32Array } {
  const { model, params } = fitHiddenMarkov(
    { sequences },
    { states: classes, covariance: "diagonal", iterations: EM_ITERATIONS, restarts: 0, random, signal },
  );
  const labels = sequences.flatMap((rows) => [
    ...mostProbable(forwardBackward(model, rows).marginals, classes),
  ]);
  const byCell = (name: string): number[] =>
    Array.from({ length: pairs ? classes : 1 }, () => paramEntries(params[name])).flat();
  const [means, sds] = [byCell("mean"), byCell("sd")];
  const width = centre.length;
  const [firstNoise, latent] = [lagged ? width : 0, path === "latent" ? size : 0];
  const loading = latent > 0 ? LOADING : 0;
  const slopes = new Float32Array((lagged ? width + 2 * latent : latent) * 2 * sds.length);
  if (latent > 0)
    sds.forEach(
      (sd, at) => (slopes[(firstNoise + ((at % width) % latent)) * 2 * sds.length + at] = loading * sd),
    );
  const weights = {
    "linear.moves.bias": logMoves(params),
    "linear.emission.weight": slopes,
    "linear.emission.bias": emissionBias(
      means,
      sds.map((sd) => sd * Math.sqrt(1 - loading ** 2)),
    ),
  };
  return { weights, labels: Int32Array.from(labels) };
}

function logMoves({ transition }: Params): Float32Array {
  return Float32Array.from(paramEntries(transition), (share) => Math.log(Math.max(share, RAREST)));
}

function emissionBias(means: readonly number[], sds: readonly number[]): Float32Array {
  return Float32Array.from([...means, ...sds.map(Math.log)]);
}
