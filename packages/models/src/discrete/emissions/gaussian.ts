import { ModelError, type ParamDefinition, paramEntries, type Params } from "../../core/index.js";
import type { ClosedFormLaw, EmissionFamily, GaussianEmission } from "./api.js";
import { diagonalGaussians } from "./diagonal-gaussian.js";
import { covarianceName, fullGaussians } from "./full-gaussian.js";
import { observedNames, POSITIVE, readShaped, readTable } from "./tables.js";

/**
 * One Gaussian for each row of `mean`.
 * @param count Set when each entry of `mean` is a Gaussian number of its own, and there are so many.
 */
export function gaussianFamily(
  { mean, sd, covariance }: GaussianEmission,
  name: string,
  count?: number,
): EmissionFamily & { at(params: Params): ClosedFormLaw } {
  const { value, rows, columns } = readTable("mean", mean);
  const size = count ?? rows;
  const entries = paramEntries(value);
  const width = entries.length / size;
  if ((sd === undefined) === (covariance === undefined)) {
    throw new ModelError("Gaussian emissions need either sd or covariance, and not both");
  }
  const params: Record<string, ParamDefinition> = { mean: { value } };
  if (covariance === undefined) {
    params.sd = { value: readShaped("sd", sd, "mean", rows, columns), support: POSITIVE };
  } else if (covariance.length !== size) {
    throw new ModelError(`covariance must be a list of ${size} matrices, to go with mean`);
  } else {
    covariance.forEach((matrix, k) => {
      const label = covarianceName(k);
      params[label] = { value: readShaped(label, matrix, "mean", width, width), support: "covariance" };
    });
  }
  const centre = new Float64Array(width);
  entries.forEach((entry, e) => (centre[e % width] += entry / size));
  return {
    size,
    observations: observedNames(name, count === undefined ? columns : undefined),
    params,
    centre,
    at: (values) => (covariance === undefined ? diagonalGaussians : fullGaussians)(values, size, width),
  };
}
