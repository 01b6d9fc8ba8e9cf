import { createRandom, type Distribution, type Random } from "@seqbayes/distributions";
import { choleskyPivot, type MatrixLike, readMatrix } from "@seqbayes/linalg";
import type { Model, Params } from "../core/index.js";
import { checkOptionNames, ParameterError, unflattenParams } from "../core/index.js";
import { type HeldParam, readFixed, rowsOf } from "./held-entries.js";
import type { FixedOptions } from "./param-space.js";

/** Stands for a structural zero, at which a Dirichlet density is zero or infinite. It only adds a constant. */
const NEARLY_ZERO = 1e-20;
/** How often to draw before deciding that a prior has next to no mass inside the support. */
const ATTEMPTS = 10_000;

type Prior = Distribution<number> | Distribution<ArrayLike<number>> | Distribution<MatrixLike>;

/**
 * The log prior density of a model's current parameters, up to a constant: a prior is cut to the support and
 * conditioned on the held entries without being normalised again. A parameter with no prior adds nothing.
 */
export function logPrior(model: Model, options: FixedOptions = {}): number {
  checkOptionNames("logPrior", options, ["fixed"]);
  let total = 0;
  for (const param of readFixed(model, options.fixed)) {
    const { prior, values, held, support } = param;
    if (prior === undefined) continue;
    if (isOfNumbers(prior)) {
      for (const k of distinctFreeEntries(param)) total += prior.logDensity(values[k]);
      continue;
    }
    if (isOfMatrices(prior)) {
      if (!held.every(Boolean))
        total += prior.logDensity(rowsOf(param).map((row) => row.map((k) => values[k])));
      continue;
    }
    const entry = (k: number): number => (support === "simplex" && values[k] === 0 ? NEARLY_ZERO : values[k]);
    for (const row of rowsOf(param)) if (row.some((k) => !held[k])) total += prior.logDensity(row.map(entry));
  }
  return total;
}

/**
 * Draws parameters from their priors, cut to their supports. Held entries and structural zeros stay as they
 * are; the rest of such a row of probabilities is rescaled, which is exact for a Dirichlet prior.
 *
 * @throws ParameterError when a free parameter has no prior, or one that cannot be drawn inside its support.
 */
export function drawPrior(model: Model, random: Random, options: FixedOptions = {}): Params {
  checkOptionNames("drawPrior", options, ["fixed"]);
  const flat = readFixed(model, options.fixed).flatMap((param) => drawParam(param, random));
  return unflattenParams(model.declarations, flat);
}

function isOfNumbers(prior: Prior): prior is Distribution<number> {
  return typeof prior.sample(createRandom(0)) === "number";
}

function isOfMatrices(prior: Prior): prior is Distribution<MatrixLike> {
  const draw = prior.sample(createRandom(0));
  return typeof draw === "object" && typeof (draw as ArrayLike<unknown>)[0] !== "number";
}

/** The free entries, with the two halves of a covariance counted once. */
function distinctFreeEntries(param: HeldParam): number[] {
  return rowsOf(param)
    .flatMap((row, i) => (param.support === "covariance" ? row.slice(0, i + 1) : row))
    .filter((k) => !param.held[k]);
}

function drawParam(param: HeldParam, random: Random): readonly number[] {
  const { name, prior, support, shape, held } = param;
  const values = [...param.values];
  if (held.every(Boolean)) return values;
  if (prior === undefined)
    throw new ParameterError(`parameter ${name} has no prior; give it one, or hold it fixed`);
  const refuse = (reason: string): ParameterError =>
    new ParameterError(`cannot draw parameter ${name} from its prior: ${reason}`);
  const untilInside = (draw: () => boolean): void => {
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) if (draw()) return;
    throw refuse(`none of ${ATTEMPTS} draws lay inside its support`);
  };
  const inside = (value: number): boolean =>
    typeof support === "string" ? value > 0 : value > support[0] && value < support[1];

  if (isOfNumbers(prior)) {
    if (support === "simplex") throw refuse("probabilities need a law of vectors, such as dirichlet");
    const entries = distinctFreeEntries(param);
    if (support !== "covariance") {
      for (const k of entries) untilInside(() => inside((values[k] = prior.sample(random))));
      return values;
    }
    const [size] = shape;
    untilInside(() => {
      for (const k of entries)
        values[k] = values[(k % size) * size + Math.floor(k / size)] = prior.sample(random);
      return choleskyPivot(new Float64Array(values.length), Float64Array.from(values), size) < 0;
    });
    return values;
  }

  if (isOfMatrices(prior)) {
    if (held.some(Boolean)) throw refuse("part of it is held fixed");
    const {
      rows,
      columns,
      values: drawn,
    } = readMatrix(name, (prior as Distribution<MatrixLike>).sample(random));
    if (rows !== shape[0] || columns !== shape[1]) throw refuse(`it gives a ${rows} by ${columns} matrix`);
    return Array.from(drawn);
  }
  if (support === "covariance") throw refuse("a law of rows does not give a symmetric matrix");
  for (const row of rowsOf(param)) {
    const free = row.filter((k) => !held[k]);
    if (free.length === 0) continue;
    if (support !== "simplex" && free.length < row.length) throw refuse("part of a row is held fixed");
    untilInside(() => {
      const drawn = prior.sample(random);
      if (drawn.length !== row.length)
        throw refuse(`it gives ${drawn.length} values for a row of ${row.length}`);
      const total = (entry: (k: number) => number): number => free.reduce((sum, k) => sum + entry(k), 0);
      const factor =
        support === "simplex" ? total((k) => param.values[k]) / total((k) => drawn[k - row[0]]) : 1;
      return free.every((k) => inside((values[k] = factor * drawn[k - row[0]])));
    });
  }
  return values;
}
