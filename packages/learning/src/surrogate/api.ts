import { ModelError, paramEntries, paramShape, readParam } from "@seqbayes/models";
import { toNested } from "@seqbayes/linalg";

type Matrix = readonly (readonly number[])[];

/** The laws of a surrogate under the regime of row t. */
export interface SurrogateRegime {
  /** Times (1, y[t-1]), the mean of y[t]. These laws serve only to weigh the regimes against each other. */
  readonly observation: Matrix;
  readonly observationCovariance: Matrix;
  /** Times (1, y[t-1], y[t], x[t-1]), the mean of x[t]. */
  readonly state: Matrix;
  readonly stateCovariance: Matrix;
}

/** A model, close to a switching linear one, whose filter is exact. It is plain JSON. */
export interface SwitchingSurrogate {
  readonly version: 1;
  /** Entry [i][j] is the probability of moving from regime i to regime j. */
  readonly transition: Matrix;
  readonly regimes: readonly SurrogateRegime[];
}

/** A surrogate, or a gradient in one, as flat matrices. */
export interface Tables {
  readonly logTransition: Float64Array;
  readonly regimes: readonly Record<keyof SurrogateRegime, Float64Array>[];
}

/** How many regimes, continuous states and observed components there are. */
export interface Sizes {
  readonly count: number;
  readonly size: number;
  readonly width: number;
}

/** Where x[t-1] starts among the regressors (1, y[t-1], y[t], x[t-1]). */
export function stateColumn({ width }: Sizes): number {
  return 1 + 2 * width;
}

function eachTable<Made>(
  sizes: Sizes,
  make: (name: keyof SurrogateRegime, rows: number, columns: number) => Made,
): Record<keyof SurrogateRegime, Made> {
  const { size, width } = sizes;
  return {
    observation: make("observation", width, 1 + width),
    observationCovariance: make("observationCovariance", width, width),
    state: make("state", size, stateColumn(sizes) + size),
    stateCovariance: make("stateCovariance", size, size),
  };
}

/** Tables of zeros. */
export function blankTables(sizes: Sizes): Tables {
  return {
    logTransition: new Float64Array(sizes.count ** 2),
    regimes: Array.from({ length: sizes.count }, () =>
      eachTable(sizes, (_, rows, columns) => new Float64Array(rows * columns)),
    ),
  };
}

/** The public form of some tables. */
export function writeSurrogate({ logTransition, regimes }: Tables, sizes: Sizes): SwitchingSurrogate {
  // JSON loses the sign of a zero.
  const plain = (table: Float64Array): Float64Array => table.map((entry) => entry + 0);
  return {
    version: 1,
    transition: toNested(logTransition.map(Math.exp), sizes.count, sizes.count),
    regimes: regimes.map((regime) =>
      eachTable(sizes, (name, ...shape) => toNested(plain(regime[name]), ...shape)),
    ),
  };
}

/** Checks a surrogate against the sizes of a model. */
export function readSurrogate(surrogate: SwitchingSurrogate, sizes: Sizes): Tables {
  if (surrogate?.version !== 1) {
    throw new ModelError("the surrogate must be one of version 1, as in the result of fitSurrogate");
  }
  const read = (name: string, given: Matrix | undefined, rows: number, columns: number): Float64Array => {
    const value = readParam(`surrogate.${name}`, given);
    if (String(paramShape(value)) === `${rows},${columns}`) return Float64Array.from(paramEntries(value));
    throw new ModelError(`surrogate.${name} must be ${rows} by ${columns}; it was fitted to another model`);
  };
  const transition = read("transition", surrogate.transition, sizes.count, sizes.count);
  if (transition.some((entry) => entry < 0))
    throw new ModelError("surrogate.transition has a negative entry");
  return {
    logTransition: transition.map(Math.log),
    regimes: Array.from({ length: sizes.count }, (_, j) =>
      eachTable(sizes, (name, ...shape) =>
        read(`regimes[${j}].${name}`, surrogate.regimes?.[j]?.[name], ...shape),
      ),
    ),
  };
}
