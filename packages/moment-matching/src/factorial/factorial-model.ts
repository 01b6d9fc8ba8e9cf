import { type MatrixLike, readMatrix, toNested } from "@seqbayes/linalg";
import {
  checkOptionNames,
  gaussianHmm,
  type HiddenMarkovModel,
  ModelError,
  OptionError,
} from "@seqbayes/models";
import { showValue, wholeNumber } from "@seqbayes/models";
import { isList, readNumbers, readProbabilities, sumOf } from "../core/read-numbers.js";
import { indices } from "../core/frames.js";

/** One of the independent chains of a factorial model. */
export interface FactorialChain {
  /** States × columns: what each state adds to the observed vector. */
  readonly mean: readonly number[][];
  readonly initial: readonly number[];
  /** Row i is the law of the state after i. */
  readonly transition: readonly number[][];
}

/** The parameters of a factorial model: a row is the sum of one mean from each chain, plus Gaussian noise. */
export interface FactorialParams {
  readonly chains: readonly FactorialChain[];
  /** Of the noise in each column. */
  readonly sd: readonly number[];
}

/** A fitted factorial model. */
export interface FactorialFit extends FactorialParams {
  readonly method: string;
  /** The same as one chain; see {@link factorialHmm}. */
  readonly model: HiddenMarkovModel;
  readonly logLikelihood: number;
  readonly seed?: number;
  readonly warnings: readonly string[];
}

/** The options of {@link factorialHmm}. */
export interface FactorialHmmOptions {
  readonly chains: readonly {
    readonly mean: MatrixLike;
    readonly initial: ArrayLike<number>;
    readonly transition: MatrixLike;
  }[];
  readonly sd: ArrayLike<number>;
  /** The name of the data column. Default: "y". */
  readonly observed?: string;
}

const MOST_COMBINATIONS = 512;

/**
 * A factorial hidden Markov model, as one chain on all combinations of states, which any filter accepts. The
 * combinations are numbered with the last chain's state running fastest. There may be at most 512.
 */
export function factorialHmm(options: FactorialHmmOptions): HiddenMarkovModel {
  checkOptionNames("factorialHmm", options, ["chains", "sd", "observed"]);
  const { chains, sd } = readFactorial(options);
  const combinations = combinationsOf(chains.map(({ mean }) => mean.length));
  const product = (factor: (chain: FactorialChain, k: number) => number): number =>
    chains.reduce((total, chain, k) => total * factor(chain, k), 1);
  return gaussianHmm({
    initial: combinations.map((at) => product(({ initial }, k) => initial[at[k]])),
    transition: combinations.map((from) =>
      combinations.map((to) => product(({ transition }, k) => transition[from[k]][to[k]])),
    ),
    mean: summedMeans(chains.map(({ mean }) => mean)),
    sd: combinations.map(() => sd),
    observed: options.observed,
  });
}

/** Checks and copies the parameters of a factorial model. */
export function readFactorial({ chains, sd }: FactorialHmmOptions): FactorialParams {
  if (!isList(chains) || chains.length === 0) {
    throw new ModelError(`chains must be a list of one or more, but is ${showValue(chains)}`);
  }
  const noise = Array.from(readNumbers("sd", sd, "positive", undefined, ModelError));
  const table = (name: string, matrix: MatrixLike, width: number, height?: number): number[][] => {
    const { rows, columns, values } = readMatrix(name, matrix);
    if (columns === width && rows === (height ?? rows)) return toNested(values, rows, columns);
    throw new ModelError(`${name} must be ${height ?? "states"} by ${width}, but is ${rows} by ${columns}`);
  };
  const read = chains.map((chain, k) => {
    const mean = table(`chains[${k}].mean`, chain.mean, noise.length);
    const law = (name: string, values: unknown): number[] =>
      Array.from(readProbabilities(`chains[${k}].${name}`, values, mean.length, ModelError));
    const moves = table(`chains[${k}].transition`, chain.transition, mean.length, mean.length);
    return {
      mean,
      initial: law("initial", chain.initial),
      transition: moves.map((row, i) => law(`transition[${i}]`, row)),
    };
  });
  return { chains: read, sd: noise };
}

/** The number of states of each chain, from the options `chains` and `states`. */
export function chainSizes(chains: unknown, states: unknown): number[] {
  const size = wholeNumber("states", states, 2);
  const count = wholeNumber("chains", chains);
  checkCombinations(size ** count);
  return indices(count).map(() => size);
}

/** Every way to pick one state of each chain. */
export function combinationsOf(sizes: readonly number[]): number[][] {
  checkCombinations(sizes.reduce((total, size) => total * size, 1));
  return sizes.reduce<number[][]>(
    (heads, size) => heads.flatMap((head) => indices(size).map((k) => [...head, k])),
    [[]],
  );
}

/** The mean of a row under each combination. */
export function summedMeans(means: readonly (readonly number[][])[]): number[][] {
  return combinationsOf(means.map(({ length }) => length)).map((at) =>
    means[0][0].map((_, c) => sumOf(means.map((mean, k) => mean[at[k]][c]))),
  );
}

function checkCombinations(count: number): void {
  if (count <= MOST_COMBINATIONS) return;
  throw new OptionError(
    `the chains have ${count} combinations of states, but at most ${MOST_COMBINATIONS} are allowed`,
  );
}
