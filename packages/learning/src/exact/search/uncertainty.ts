import { choleskyPivot, dot } from "@seqbayes/linalg";
import { flattenParams, paramEntries, paramLabels, type Params, unflattenParams } from "@seqbayes/models";
import type { Surface } from "./surface.js";
import type { Standing, Survey } from "./survey.js";

/** An entry is unidentified when the cosine between its gradient and a flat direction is above this. */
const OVERLAP = 0.01;
/** The share of a variance, left unexplained by the other variables, at which a covariance counts as singular. */
const SINGULAR = 1e-7;

/**
 * What a survey says about the estimates: warnings and, at a maximum, standard errors from the inverse of the
 * observed information by the delta method. Those treat a parameter at its bound as known.
 */
export function describeUncertainty(
  surface: Surface,
  { standings, scales, curvature, isMaximum }: Survey,
): { standardErrors?: Params; warnings: string[] } {
  const warnings = standings.flatMap((standing, i) => standingWarning(surface, i, standing));
  if (curvature === undefined && warnings.length === 0) {
    warnings.push(`The model fails right beside the estimates: ${surface.failure}.`);
  }
  if (!isMaximum || curvature === undefined) return { warnings: [...warnings, ...singularWarnings(surface)] };

  const { space, origin, model } = surface;
  const jacobian = space.jacobian(origin);
  const idle = standings.flatMap((standing, i) => (standing === "idle" ? [surface.axis(i, scales[i])] : []));
  const unidentified: string[] = [];
  const errors = paramLabels(model.declarations).map((label, entry) => {
    if (!space.free[entry]) return 0;
    const gradient = jacobian.subarray(entry * space.size, (entry + 1) * space.size);
    const length = Math.hypot(...gradient.map((slope, i) => slope * scales[i]));
    const drifts = (direction: Float64Array): boolean =>
      Math.abs(dot(gradient, direction)) >
      OVERLAP * length * Math.hypot(...direction.map((move, i) => move / scales[i]));
    if (["bound", "wall"].includes(standings[space.labels.indexOf(label)])) return NaN;
    if ([...idle, ...curvature.flat].some(drifts)) {
      unidentified.push(label);
      return NaN;
    }
    // What is left at zero is the complement of probabilities that are all at their bounds.
    return Math.hypot(...curvature.firm.map((direction) => dot(gradient, direction))) || NaN;
  });
  if (unidentified.length > 0) {
    warnings.push(
      `The data do not identify ${unidentified.join(", ")}: other values fit as well, so there is no ` +
        `standard error. Use fixed, or simplify the model.`,
    );
  }
  return { standardErrors: unflattenParams(model.declarations, errors), warnings };
}

function standingWarning(surface: Surface, coordinate: number, standing: Standing): string[] {
  if (standing === "interior" || standing === "idle") return [];
  const { declarations, params } = surface.model;
  const label = surface.space.labels[coordinate];
  const value = flattenParams(declarations, params)[paramLabels(declarations).indexOf(label)];
  const shown = `${label} = ${Number(value.toPrecision(4))}`;
  const where = surface.supportOf(coordinate) === "covariance" ? ", where the matrix is singular" : "";
  if (standing === "wall") {
    return [`The estimate ${shown} is at the bound of what the model accepts, so it has no standard error.`];
  }
  const sentences = {
    bound: `The estimate ${shown} is at the bound of its support${where}, so it has no standard error.`,
    runaway: `The likelihood grows without limit near ${shown}: the model fits some data exactly.`,
  };
  return [sentences[standing]];
}

/** A warning for each free covariance in which, to within rounding, some variables determine another. */
export function singularWarnings({ model, space }: Surface): string[] {
  return model.declarations.flatMap(({ name, shape: [size], support }) => {
    if (support !== "covariance" || !space.labels.some((label) => label.startsWith(`${name}[`))) return [];
    const matrix = Float64Array.from(paramEntries(model.params[name]));
    for (let i = 0; i < size; i++) matrix[i * (size + 1)] *= 1 - SINGULAR;
    if (choleskyPivot(matrix, matrix, size) < 0) return [];
    return [`The estimate of ${name} is singular: some combination of its variables has no noise.`];
  });
}
