// Gaussian lines as regressions, which keep their digits where the expanded square would not.
import type { RegressionPiece } from "@seqbayes/models";
import { factorize } from "../laws/cholesky.js";
import {
  add,
  all,
  divide,
  dot,
  less,
  multiply,
  negate,
  select,
  square,
  subtract,
  sum,
} from "../terms/algebra.js";
import { jacobian } from "../terms/derivatives.js";
import { indicesRead, isConstant, lift, PARAM, readsOf, type Term } from "../terms/term.js";
import { atParams, type Context, type Piece } from "./context.js";
import type { Product } from "./separate.js";

/** One case of a Gaussian line. */
export interface GaussianCase extends Pick<RegressionPiece, "label" | "atStart" | "components"> {
  readonly weight: Term;
  /** Each value less its mean. */
  readonly residuals: readonly Term[];
  /** 1 for each value that is not missing. */
  readonly present: readonly Term[];
}

/** The piece of `normal`, whose sd must be one function of the parameters times one of the states and data. */
export function normalPieces(context: Context, line: GaussianCase, sd: Term): Piece[] | undefined {
  const spread = commonCoefficient(context, [sd]);
  if (spread === undefined) return undefined;
  const { coefficient, features } = spread;
  const variance = coefficient.positive
    ? square(coefficient)
    : select(less(0, coefficient), square(coefficient), NaN);
  const piece = regression(context, line, [variance], features[0], spreadOf(coefficient, 2));
  return piece && [piece];
}

/** The pieces of `mvnormal`, whose covariance must read parameters alone, or be one function of them times the rest. */
export function mvnormalPieces(
  context: Context,
  line: GaussianCase,
  covariance: readonly Term[],
): Piece[] | undefined {
  const spread = commonCoefficient(context, covariance);
  if (spread === undefined) {
    if (readsOf(covariance) !== PARAM) return undefined;
    const owner = context.owners[covariance[0].value];
    const isWhole =
      covariance.every(({ op, value }, k) => op === "leaf" && value === owner?.at + k) &&
      owner.support === "covariance" &&
      owner.shape[0] === line.residuals.length;
    const piece = regression(context, line, covariance, lift(1), isWhole ? "matrix" : undefined);
    return piece && [piece];
  }
  // Whitened, the values are independent. As in the density, a missing one is cut loose from the others.
  const { present, residuals } = line;
  const size = residuals.length;
  const masked = spread.features.map((entry, at) => {
    const [i, j] = [Math.floor(at / size), at % size];
    return select(all([present[i], present[j]]), entry, Number(i === j));
  });
  const { rows, roots } = factorize(masked, size);
  const whitened: Product[][] = [];
  const pieces: Piece[] = [];
  for (let i = 0; i < size; i++) {
    const own = context.separate(residuals[i]);
    if (own === null) return undefined;
    const products = own.map(({ coefficient, feature }) => ({
      coefficient,
      feature: select(present[i], feature, 0),
    }));
    const residual = subtract(total(products), dot(whitened.map(total), rows[i]));
    whitened.push([...(context.separate(divide(residual, roots[i])) ?? [])]);
    const one = {
      ...line,
      weight: all([line.weight, present[i]]),
      residuals: [residual],
      present: [lift(1)],
    };
    const scaled = spreadOf(spread.coefficient, 1);
    const piece = regression(context, one, [spread.coefficient], roots[i], scaled);
    if (piece === undefined) return undefined;
    pieces.push(piece);
  }
  return pieces;
}

function total(products: readonly Product[]): Term {
  return sum(products.map(({ coefficient, feature }) => multiply(coefficient, feature)));
}

/** Writes the terms as one function of the parameters, positive as declared, times a feature each. */
function commonCoefficient(
  { separate, identify, typical }: Context,
  terms: readonly Term[],
): { coefficient: Term; features: Term[] } | undefined {
  const separated = terms.map(separate);
  if (!separated.every((products) => products !== null)) return undefined;
  const coefficients = separated.flat().map(({ coefficient }) => coefficient);
  if (new Set(coefficients.map(identify)).size !== 1) return undefined;
  const sign = typical(coefficients[0]) < 0 ? -1 : 1;
  return {
    coefficient: multiply(sign, coefficients[0]),
    features: separated.map(([product]) => multiply(sign, product?.feature ?? 0)),
  };
}

/** The entry and its power, if the term raised to `power` is proportional to one. */
function spreadOf(term: Term, power: number): { entry: number; power: number }[] | undefined {
  const [a, b] = term.operands;
  if (term.op === "leaf") return [{ entry: term.value, power }];
  if (term.op === "sqrt") return spreadOf(a, power / 2);
  if (term.op === "multiply" && a === b) return spreadOf(a, 2 * power);
  if (term.op === "multiply" && isConstant(a)) return spreadOf(b, power);
  if (term.op === "divide" && isConstant(b)) return spreadOf(a, power);
  return term.op === "divide" && isConstant(a) ? spreadOf(b, -power) : undefined;
}

/** Residuals that, divided by `scale`, have a covariance which reads parameters alone. */
function regression(
  { separate, identify, typical }: Context,
  { label, atStart, components, weight, residuals, present }: GaussianCase,
  covariance: readonly Term[],
  scale: Term,
  spread: RegressionPiece["spread"],
): Piece | undefined {
  const separated = residuals.map(separate);
  if (!separated.every((products) => products !== null)) return undefined;
  const learned = separated.map((products) => products.filter(({ coefficient }) => !isConstant(coefficient)));
  const varying = new Map(
    learned
      .flat()
      .flatMap(({ feature }) => (isConstant(feature) ? [] : [[identify(feature), feature] as const])),
  );

  // Whatever no parameter multiplies stays together in the target, so x[t] - x[t-1] is taken before it is squared.
  const rows = separated.map((products, a) => {
    const target = products.find(({ coefficient }) => isConstant(coefficient))?.feature ?? lift(0);
    const centre = learned[a].length > 0 ? typical(target) : 0;
    const shifts = learned[a].map(({ coefficient, feature }) => multiply(typical(feature), coefficient));
    const slopeOf = (id: number): Term =>
      sum(learned[a].flatMap(({ coefficient, feature }) => (identify(feature) === id ? [coefficient] : [])));
    return {
      target: select(present[a], subtract(target, centre), 0),
      coefficients: [add(centre, sum(shifts)), ...[...varying.keys()].map(slopeOf)].map(negate),
    };
  });
  const skipped = Number(rows.every(({ coefficients }) => isConstant(coefficients[0], 0)));
  const regressors = [
    lift(1),
    ...[...varying.values()].map((feature) => subtract(feature, typical(feature))),
  ];
  const coefficients = rows.flatMap((row) => row.coefficients.slice(skipped));
  const meanEntries = indicesRead(coefficients, PARAM);
  return {
    weight,
    features: [...rows.map(({ target }) => target), ...regressors.slice(skipped)].map((term) =>
      divide(term, scale),
    ),
    piece: {
      kind: "regression",
      label,
      atStart,
      targets: rows.length,
      regressors: regressors.length - skipped,
      meanEntries,
      spreadEntries: indicesRead(covariance, PARAM),
      spread,
      components: rows.length > 1 ? components : undefined,
      coefficients: atParams(() => coefficients),
      slopes: atParams(() => {
        const slopes = jacobian(coefficients, PARAM, meanEntries);
        return meanEntries.flatMap((_, k) =>
          coefficients.map((_, at) => slopes[at * meanEntries.length + k]),
        );
      }),
      covariance: atParams(() => covariance),
    },
  };
}
