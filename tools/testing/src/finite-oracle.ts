import { type Data, type Model, need, readSeries, stepsOf } from "@seqbayes/models";

/** Exact answers for a finite model. States are indices into `model.finite.values`. */
export interface FiniteAnswers {
  readonly logLikelihood: number;
  /** By row and state, given the data up to that row. */
  readonly filtered: number[][];
  /** By row and state, given all the data. */
  readonly smoothed: number[][];
  /** By row, the joint law of the state before and the state there, flat. Row 0 is zero. */
  readonly pairs: number[][];
  /** Every path, in lexical order: its index is its states read as digits in base `size`. */
  readonly paths: readonly WeighedPath[];
  /** The most probable path. */
  readonly best: WeighedPath;
}

/** One sequence of states. */
export interface WeighedPath {
  readonly states: readonly number[];
  /** The log density of the path and the data together. */
  readonly logJoint: number;
  /** Given the data. */
  readonly probability: number;
}

/** Solves a small finite model by listing all of its size^rows paths. It shares no code with the recursions. */
export function enumeratePaths(model: Model, data: Data): FiniteAnswers {
  const chain = need(model, "finite", "enumeration");
  const { size } = chain;
  const series = readSeries(model, data);
  if (size ** series.length > 1e6)
    throw new RangeError(`${size}^${series.length} paths are too many to list`);
  const stepAt = stepsOf(model, series);
  const filtered: number[][] = [];
  let paths: WeighedPath[] = [{ states: [], logJoint: 0, probability: 1 }];
  let logLikelihood = 0;

  const lawOf = (cells: number, cell: (states: readonly number[]) => number): number[] => {
    const law = new Array<number>(cells).fill(0);
    for (const { states, probability } of paths) law[cell(states)] += probability;
    return law;
  };

  for (let time = 0; time < series.length; time++) {
    const step = stepAt(time);
    const moves = (time === 0 ? chain.initial(step) : chain.transition(step)).slice();
    const pairwise = chain.readsPrevious && time > 0;
    const emissions = new Float64Array(pairwise ? size * size : size);
    chain.logEmission(emissions, step);
    const longer = paths.flatMap(({ states, logJoint }) =>
      Array.from({ length: size }, (_, next) => {
        const move = (states.at(-1) ?? 0) * size + next;
        const term =
          moves[move] === 0 ? -Infinity : Math.log(moves[move]) + emissions[pairwise ? move : next];
        return { states: [...states, next], logJoint: logJoint + term };
      }),
    );
    const top = longer.reduce((most, { logJoint }) => Math.max(most, logJoint), -Number.MAX_VALUE);
    const total = longer.reduce((sum, { logJoint }) => sum + Math.exp(logJoint - top), 0);
    logLikelihood = top + Math.log(total);
    paths = longer.map((path) => ({ ...path, probability: Math.exp(path.logJoint - top) / total }));
    filtered.push(lawOf(size, (states) => states[time]));
  }

  return {
    logLikelihood,
    filtered,
    smoothed: filtered.map((_, time) => lawOf(size, (states) => states[time])),
    pairs: filtered.map((_, time) =>
      time === 0
        ? new Array<number>(size * size).fill(0)
        : lawOf(size * size, (states) => states[time - 1] * size + states[time]),
    ),
    paths,
    best: paths.reduce((best, path) => (path.logJoint > best.logJoint ? path : best)),
  };
}
