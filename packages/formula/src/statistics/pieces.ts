// The part of each line's log density that reads parameters, as the pieces that an M-step takes.
import { hasLags, isPresent } from "../capabilities/scoring.js";
import { binomial, categorical, negbinomial, poisson } from "../laws/discrete.js";
import { exact, lognormal, mvnormal, normal } from "../laws/gaussian.js";
import type { Arguments, Law } from "../laws/law.js";
import { type Factor, mention, targetLeaves } from "../system.js";
import {
  add,
  all,
  apply,
  complement,
  divide,
  equal,
  less,
  log,
  multiply,
  subtract,
  sum,
} from "../terms/algebra.js";
import { indicesRead, isConstant, lift, OBSERVED, PARAM, readsOf, type Term } from "../terms/term.js";
import { splitCases } from "./cases.js";
import { atParams, type Context, type Piece } from "./context.js";
import { mvnormalPieces, normalPieces } from "./regressions.js";

/** The pieces of a line whose values are leaves of `role`, or why it has none. */
export function piecesOf(context: Context, factor: Factor, role: number, atStart: boolean): Piece[] | string {
  const { law, args } = factor;
  if (law === exact) return `${mention(factor)} reads parameters and has no noise`;
  const values = targetLeaves(factor, role);
  const present = values.map((value) => (role === OBSERVED ? isPresent(value) : lift(1)));
  const applies = role === OBSERVED ? all([hasLags(factor), less(0, sum(present))]) : lift(1);
  const cases = splitCases({ weight: applies, terms: args.flat() }, context.identify);
  if (cases === undefined) return `${mention(factor)} chooses among its parameters in too many ways`;

  const pieces = cases.map(({ weight, terms }): Piece[] | undefined => {
    if (!(readsOf(terms) & PARAM)) return [];
    let end = 0;
    const chosen = args.map(({ length }) => terms.slice(end, (end += length)));
    if (law !== normal && law !== lognormal && law !== mvnormal) {
      const counts = law === categorical ? countsPiece(context, weight, values[0], terms) : undefined;
      return counts ?? productPieces(context, weight, logDensityOf(law, chosen, values, present));
    }
    const [mean, spread] = chosen;
    const residuals = values.map((value, k) => subtract(law === lognormal ? log(value) : value, mean[k]));
    const components = role === OBSERVED ? factor.targets : undefined;
    const line = { label: mention(factor), atStart, components, weight, residuals, present };
    return law === mvnormal ? mvnormalPieces(context, line, spread) : normalPieces(context, line, spread[0]);
  });
  if (pieces.every((found) => found !== undefined)) return pieces.flat();
  return `the log density of ${mention(factor)} is not a sum of functions of the parameters times functions of the rest`;
}

/** Up to terms free of the parameters. The laws of counts leave out their guards against 0 × log 0. */
function logDensityOf(law: Law, args: Arguments, values: readonly Term[], present: readonly Term[]): Term {
  const [[x], [a, b]] = [values, args.flat()];
  if (law === poisson) return subtract(multiply(x, log(a)), a);
  if (law === binomial && !(a.reads & PARAM))
    return add(multiply(x, log(b)), multiply(subtract(a, x), log(complement(b))));
  if (law === negbinomial && !(b.reads & PARAM))
    return subtract(multiply(x, log(a)), multiply(add(x, b), apply("log1p", divide(a, b))));
  return law.at(args).logDensity(values, law.vector ? present : undefined);
}

/** The piece of a categorical law whose probabilities are a row of a simplex. */
function countsPiece(
  { owners }: Context,
  weight: Term,
  value: Term,
  row: readonly Term[],
): Piece[] | undefined {
  if (!row.every(({ op, reads }) => op === "leaf" && reads === PARAM)) return undefined;
  const entries = row.map((leaf) => leaf.value);
  const { support, shape, at } = owners[entries[0]];
  const isRow = shape.at(-1) === row.length && (entries[0] - at) % row.length === 0;
  if (support !== "simplex" || !isRow || entries.some((entry, k) => entry !== entries[0] + k))
    return undefined;
  return [{ piece: { kind: "counts", entries }, weight, features: row.map((_, k) => equal(value, k)) }];
}

function productPieces(
  { identify, separate }: Context,
  applies: Term,
  logDensity: Term,
): Piece[] | undefined {
  const cases = splitCases({ weight: applies, terms: [logDensity] }, identify);
  const pieces: Piece[] = [];
  for (const { weight, terms } of cases ?? []) {
    const products = separate(terms[0])?.filter(({ coefficient }) => !isConstant(coefficient));
    if (products === undefined) return undefined;
    if (products.length === 0) continue;
    const coefficients = products.map(({ coefficient }) => coefficient);
    const entries = indicesRead(coefficients, PARAM);
    pieces.push({
      piece: { kind: "products", size: products.length, entries, coefficients: atParams(() => coefficients) },
      weight,
      features: products.map(({ feature }) => feature),
    });
  }
  return cases && pieces;
}
