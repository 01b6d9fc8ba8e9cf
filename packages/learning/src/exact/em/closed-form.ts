import { addScaled, choleskySolve, semidefiniteCholesky } from "@seqbayes/linalg";
import type { Model, ParamDeclaration, Params } from "@seqbayes/models";
import { need, paramEntries, paramLabels, unflattenParams } from "@seqbayes/models";
import { type Equation, invertNoise, lawOf, residualMoments, type Tally } from "./equation.js";

/** The names under which `linearGaussian` learns the coefficients of the state, of 1 and of the inputs. */
const COEFFICIENTS: Record<Equation, readonly (string | undefined)[]> = {
  initial: [undefined, "initialMean", undefined],
  transition: ["transition", "transitionOffset", "transitionInputEffect"],
  observation: ["observation", "observationOffset", "observationInputEffect"],
};

/** One free entry of a parameter, with the coefficients that it stands for. */
interface Unknown {
  readonly label: string;
  readonly cells: readonly (readonly [row: number, regressor: number])[];
}

/**
 * Whether a parameter of the ready-made `linearGaussian` has an M-step in closed form. A full covariance with
 * some entries held has none, and neither has one that covers diffuse states.
 */
export function hasClosedForm(
  model: Model,
  declaration: ParamDeclaration,
  free: ReadonlySet<string>,
): boolean {
  if (model.recipe?.builder !== "linearGaussian") return false;
  const { diffuse } = model.recipe.argument as { diffuse?: readonly number[] };
  if (declaration.name === "initialCovariance" && diffuse?.length) return false;
  return declaration.support !== "covariance" || paramLabels([declaration]).every((label) => free.has(label));
}

/**
 * The M-step of `linearGaussian` for the entries labelled `free`. In each equation the coefficients come from
 * generalised least squares, and then the covariance from the new residuals: Holmes, "Derivation of an EM
 * algorithm for constrained and unconstrained multivariate autoregressive state-space (MARSS) models", 2013.
 */
export function maximizeInClosedForm(
  model: Model,
  tallies: readonly Tally[],
  free: ReadonlySet<string>,
): Params {
  const structure = need(model, "linearGaussian", "kalman-em");
  const updated = new Map<string, (old: number) => number>();
  for (const equation of Object.keys(COEFFICIENTS) as Equation[]) {
    const own = tallies.filter((tally) => tally.equation === equation);
    if (own.length === 0) continue;
    const { width, step, law } = own[0];
    const rows = law.offset.length;
    const pool = { width, moments: new Float64Array(width * width) };
    for (const { moments } of own) addScaled(pool.moments, moments);

    const unknowns = unknownsOf(model, equation, rows, structure.size).filter(({ label }) => free.has(label));
    const { precision } = invertNoise(lawOf(structure, equation, step).covariance, rows);
    const change = new Float64Array(rows * width);
    leastSquares(unknowns, pool, precision, rows).forEach((move, k) => {
      updated.set(unknowns[k].label, (old) => old + move);
      for (const [row, regressor] of unknowns[k].cells) change[row * width + regressor] = move;
    });

    const noise = model.declarations.find(({ name }) => name === `${equation}Covariance`);
    if (noise === undefined) continue;
    const count = own.reduce((sum, tally) => sum + tally.count, 0);
    const residuals = residualMoments(pool, rows, (row, regressor) => change[row * width + regressor]);
    const sums = inShape(noise, residuals, rows);
    paramLabels([noise]).forEach((label, k) => free.has(label) && updated.set(label, () => sums[k] / count));
  }
  const flat = model.declarations.flatMap((declaration) => {
    const old = paramEntries(model.params[declaration.name]);
    return paramLabels([declaration]).map((label, k) => updated.get(label)?.(old[k]) ?? old[k]);
  });
  return unflattenParams(model.declarations, flat);
}

/** A number fills an offset, or the diagonal of a matrix; anything else has one entry for each coefficient. */
function unknownsOf(model: Model, equation: Equation, rows: number, size: number): Unknown[] {
  const blocks = [
    { first: 0, columns: size },
    { first: size, columns: 1 },
    { first: size + 1, columns: model.inputs.length },
  ];
  return blocks.flatMap(({ first, columns }, block): Unknown[] => {
    const declaration = model.declarations.find(({ name }) => name === COEFFICIENTS[equation][block]);
    if (declaration === undefined) return [];
    if (declaration.shape.length === 0) {
      const cells = Array.from({ length: rows }, (_, i) => [i, block === 1 ? first : first + i] as const);
      return block === 1 || rows === columns ? [{ label: declaration.name, cells }] : [];
    }
    return paramLabels([declaration]).map((label, k) => ({
      label,
      cells: [[Math.floor(k / columns), first + (k % columns)]],
    }));
  });
}

/** The change in each unknown. One that the others make redundant stays as it is. */
function leastSquares(
  unknowns: readonly Unknown[],
  { width, moments }: Pick<Tally, "width" | "moments">,
  precision: Float64Array,
  rows: number,
): Float64Array {
  const count = unknowns.length;
  const [normal, moves] = [new Float64Array(count * count), new Float64Array(count)];
  unknowns.forEach(({ cells }, a) => {
    for (const [i, j] of cells) {
      const at = (rows + j) * width;
      for (let k = 0; k < rows; k++) moves[a] += precision[i * rows + k] * moments[at + k];
      for (let b = 0; b <= a; b++) {
        for (const [k, l] of unknowns[b].cells)
          normal[a * count + b] += precision[i * rows + k] * moments[at + rows + l];
      }
    }
  });
  semidefiniteCholesky(normal, normal, count, "the information about the coefficients");
  choleskySolve(moves, normal, count);
  return moves;
}

/** A covariance as its parameter has it: whole, its diagonal, or the mean of that. */
function inShape({ shape }: ParamDeclaration, matrix: Float64Array, rows: number): ArrayLike<number> {
  const diagonal = matrix.filter((_, at) => at % (rows + 1) === 0);
  return [[diagonal.reduce((sum, value) => sum + value) / rows], diagonal, matrix][shape.length];
}
