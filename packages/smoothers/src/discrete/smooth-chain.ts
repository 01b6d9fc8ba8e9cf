import { type Chain, Trellis } from "@seqbayes/filters";
import type { RunOptions, Series, Step } from "@seqbayes/models";
import { checkOptionNames, createStep, ModelError, oneOf, trackProgress } from "@seqbayes/models";

/** The options of the forward-backward pass. */
export interface ForwardBackwardOptions extends RunOptions {
  /**
   * What to report about neighbouring rows: their joint law at "each" row, its "total" over rows (the
   * expected count of each move), or "none". Default: "none".
   */
  readonly pairs?: "none" | "total" | "each";
}

/** The law of a finite chain given all the data, in flat tables. All NaN when a row is impossible. */
export interface ChainPosterior {
  readonly logLikelihood: number;
  /** The first row that no state could explain. */
  readonly impossibleAt?: number;
  /** Rows × states: the probability of each joint state at each row. */
  readonly marginals: Float64Array;
  /** Rows × states × states: entry (t, i, j) is the probability of i at row t - 1 and j at t. Row 0 is zero. */
  readonly pairMarginals?: Float64Array;
  /** States × states: the expected number of moves from i to j. */
  readonly transitionCounts?: Float64Array;
}

/** A finite chain with its data, as flat tables. Weights need not sum to 1. */
export interface ChainTables {
  /** The weight of each state at row 0. Its length is the number of states. */
  readonly initial: Float64Array;
  /** States × states; or one such matrix for each row, for the moves into it, of which the first is not read. */
  readonly transition: Float64Array;
  /** Rows × states; or, if `pairwise`, rows × states × states, where row 0 has only its first `states` read. */
  readonly logEmissions: Float64Array;
  /** Whether an emission depends on the state before too. Default: false. */
  readonly pairwise?: boolean;
}

/**
 * The forward-backward pass on plain tables, for emissions and transitions that come from elsewhere, such as
 * a network. The marginals are the gradient of the log-likelihood in the log emissions, and the pair marginals
 * its gradient in the log transitions and in pairwise log emissions.
 *
 * @throws ModelError when the tables do not fit together, or a weight lies outside [0, 1e50].
 */
export function smoothChain(tables: ChainTables, options: ForwardBackwardOptions = {}): ChainPosterior {
  checkOptionNames("smoothChain", options, ["pairs", "onProgress", "signal"]);
  const { initial, transition, logEmissions, pairwise = false } = tables;
  const size = initial.length;
  const width = pairwise ? size * size : size;
  const length = logEmissions.length / width;
  if (!(Number.isInteger(length) && length > 0)) {
    throw new ModelError(`logEmissions must hold rows of ${width}, but has ${logEmissions.length} numbers`);
  }
  const constantTransition = transition.length === size * size;
  if (!constantTransition && transition.length !== length * size * size) {
    throw new ModelError(
      `transition must hold 1 or ${length} matrices of ${size} by ${size}, but has ${transition.length} numbers`,
    );
  }
  checkWeights("initial", initial, 0);
  checkWeights("transition", transition, constantTransition ? 0 : size * size);

  const matrix = transition.slice(0, size * size);
  const copyRow = (out: Float64Array, table: Float64Array, at: number): Float64Array => {
    for (let k = 0; k < out.length; k++) out[k] = table[at + k];
    return out;
  };
  const chain: Chain = {
    size,
    constantTransition,
    readsPrevious: pairwise,
    initial: () => initial,
    transition: ({ time }) => (constantTransition ? matrix : copyRow(matrix, transition, time * size * size)),
    logEmission: (out, { time }) => void copyRow(out, logEmissions, time * width),
  };
  const step = createStep({ states: [], observations: [], inputs: [] });
  const stepAt = (time: number): Step => {
    step.time = time;
    return step;
  };
  return chainPosterior(chain, length, stepAt, options);
}

/** Runs the chain forward over `length` rows, and smooths it in place on the way back. */
export function chainPosterior(
  chain: Chain,
  length: number,
  stepAt: (time: number) => Step,
  options: ForwardBackwardOptions,
  series?: Series,
): ChainPosterior {
  const { size } = chain;
  const wanted = oneOf("pairs", options.pairs ?? "none", ["none", "total", "each"]);
  const stride = wanted === "each" ? size * size : 0;
  const pairs = wanted === "none" ? undefined : new Float64Array(Math.max(length * stride, size * size));
  const trellis = new Trellis(chain, length);
  const marginals = trellis.filtered;
  const forward = trellis.fill(stepAt, trackProgress(options, "filtering", length), series);
  if (forward.impossibleAt === undefined) {
    const report = trackProgress(options, "smoothing", length);
    trellis.smooth(report, pairs, stride);
    if (length === 1) report(length);
  } else {
    marginals.fill(NaN);
    pairs?.fill(NaN);
  }
  return {
    ...forward,
    marginals,
    ...(pairs && { [stride > 0 ? "pairMarginals" : "transitionCounts"]: pairs }),
  };
}

/** Above this, a weight could magnify what the recursion lets underflow. */
const HEAVIEST = 1e50;

function checkWeights(name: string, weights: Float64Array, start: number): void {
  for (let k = start; k < weights.length; k++) {
    if (!(weights[k] >= 0 && weights[k] <= HEAVIEST)) {
      throw new ModelError(`${name}[${k}] must be a weight from 0 to ${HEAVIEST}, but is ${weights[k]}`);
    }
  }
}
