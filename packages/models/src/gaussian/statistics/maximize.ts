import type { Model, ParamDeclaration } from "../../core/index.js";
import { NumericalError, unflattenParams } from "../../core/index.js";
import { paramSpace } from "../../parameters/index.js";
import type { CountsPiece, RegressionPiece, Tally } from "./api.js";
import { solveCounts, solveRegressions } from "./closed-forms.js";
import type { Group } from "./groups.js";
import { regressionValue, residualProducts, roundingOfSquares } from "./regression.js";
import { searchSpace } from "./search.js";

/** A sum of squares within this many roundings of zero has no digit to trust. */
const ROUNDINGS = 300;

/** The flattened parameters with one group's entries at their best, inside their supports. */
export function maximizeGroup(
  declarations: readonly ParamDeclaration[],
  start: Float64Array,
  { form, free, held, bounds }: Group,
  tallies: readonly Tally[],
): Float64Array {
  let best: Float64Array = start.slice();
  if (form === "counts") {
    solveCounts(best, tallies as Tally<CountsPiece>[], free);
    return best;
  }
  const count = tallies.reduce((sum, tally) => sum + tally.count, 0);
  const value = (flat: Float64Array): number =>
    tallies.reduce((sum, tally) => sum + expectedValue(tally, flat), 0) / count;
  const solved =
    form === "regression" &&
    solveRegressions(best, tallies as Tally<RegressionPiece>[], free) &&
    free.every((entry, k) => best[entry] > bounds[k][0] && best[entry] < bounds[k][1]) &&
    value(best) >= value(start) - 1e-9;
  if (!solved) {
    const model = { declarations, params: unflattenParams(declarations, start) } as Model;
    best = searchSpace(paramSpace(model, { fixed: held, reference: "largest" }), value);
  }
  for (const tally of tallies) {
    if (isRegression(tally) && tally.piece.spreadEntries.some((entry) => free.includes(entry)))
      checkDigits(tally, start, best);
  }
  return best;
}

function isRegression(tally: Tally): tally is Tally<RegressionPiece> {
  return tally.piece.kind === "regression";
}

/** The piece's expected log density, up to a constant. */
function expectedValue({ piece, count, sums }: Tally, flat: Float64Array): number {
  if (piece.kind === "regression") return regressionValue({ piece, count, sums }, flat);
  const coefficients =
    piece.kind === "counts" ? piece.entries.map((entry) => Math.log(flat[entry])) : piece.coefficients(flat);
  return sums.reduce((total, sum, k) => (sum === 0 ? total : total + sum * coefficients[k]), 0);
}

/** Refuses a spread that is all rounding, when that rounding matters beside the spread that it would replace. */
function checkDigits(tally: Tally<RegressionPiece>, start: Float64Array, best: Float64Array): void {
  const { piece, count } = tally;
  if (piece.atStart || piece.regressors === 0) return;
  const products = residualProducts(tally, best);
  for (let a = 0; a < piece.targets; a++) {
    const diagonal = a * (piece.targets + 1);
    const rounding = ROUNDINGS * roundingOfSquares(tally, piece.coefficients(best), a);
    if (products[diagonal] > rounding || rounding < 1e-3 * count * piece.covariance(start)[diagonal])
      continue;
    throw new NumericalError(
      `the spread of ${piece.label} is lost to rounding: either it fits exactly, or its values lie far from ` +
        "where the model was defined to start. Define the start near the data, or centre the data",
    );
  }
}
