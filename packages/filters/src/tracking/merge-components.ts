import { dot, semidefiniteCholesky, solveLower } from "@seqbayes/linalg";
import type { Variable } from "@seqbayes/models";
import { collapseMixture, createGaussian } from "../approximate/gaussian-mixture.js";
import { principal } from "../approximate/linearization.js";
import type { GaussianState } from "../gaussian/index.js";

/** A Gaussian law, and the expected number of targets that have it. */
export interface IntensityComponent extends GaussianState {
  readonly weight: number;
}

/**
 * Merges into the heaviest component all that are near it, and repeats with the rest; the result is heaviest
 * first. Two are near when their squared Mahalanobis distance is within `distance` under both covariances, so
 * that a wide component, such as the undetected births, does not blur a sharp one.
 */
export function mergeComponents(
  components: readonly IntensityComponent[],
  distance: number,
  variables: readonly Variable[],
): IntensityComponent[] {
  const size = variables.length;
  const byWeight = (a: IntensityComponent, b: IntensityComponent): number => b.weight - a.weight;
  let left = [...components].sort(byWeight).map((component) => {
    const factor = new Float64Array(size * size);
    semidefiniteCholesky(factor, component.covariance, size, "the covariance of a target");
    return { ...component, factor };
  });
  const [difference, white] = [new Float64Array(size), new Float64Array(size)];
  const reaches = (factor: Float64Array): boolean => {
    white.set(difference);
    solveLower(white, factor, size);
    return dot(white, white) < distance && liesInRange(difference, white, factor);
  };
  const merged: IntensityComponent[] = [];
  while (left.length > 0) {
    const [heaviest, ...others] = left;
    const group = [heaviest];
    left = [];
    for (const other of others) {
      for (let k = 0; k < size; k++)
        difference[k] = principal(other.mean[k] - heaviest.mean[k], variables[k]);
      (reaches(heaviest.factor) && reaches(other.factor) ? group : left).push(other);
    }
    const weight = group.reduce((sum, member) => sum + member.weight, 0);
    const law = createGaussian(size);
    collapseMixture(
      law,
      group,
      group.map((member) => member.weight / weight),
      variables,
    );
    merged.push({ ...law, weight });
  }
  return merged.sort(byWeight);
}

/** Whether a difference has no part in a direction of zero variance, in which any distance is infinite. */
function liesInRange(difference: Float64Array, white: Float64Array, factor: Float64Array): boolean {
  const size = difference.length;
  return difference.every((value, k) => {
    if (factor[k * size + k] > 0) return true;
    const explained = dot(factor.subarray(k * size), white, k);
    return Math.abs(value - explained) <= 1e-8 * Math.abs(value);
  });
}
