import { createRandom } from "@seqbayes/distributions";
import { MixtureLearner, type MixtureOptions } from "@seqbayes/moment-matching";

export const METHODS = ["bmm-gmm", "dmm-gmm", "oem-gmm", "ovb-gmm"] as const;

/** Points from equally likely unit Gaussians whose neighbouring means are `gap` apart, along the diagonal. */
export function clusters(count: number, width: number, components: number, gap: number, seed = 1) {
  const random = createRandom(seed);
  return Array.from({ length: count }, () => {
    const centre = (random.integer(components) * gap) / Math.sqrt(width);
    return Array.from({ length: width }, () => centre + random.normal());
  });
}

export function withGaps(points: number[][], share: number) {
  const random = createRandom(9);
  return points.map((point) => point.map((value) => (random.uniform() < share ? NaN : value)));
}

export function learn(points: readonly (number | number[] | null)[], options: MixtureOptions) {
  const learner = new MixtureLearner(options);
  for (const point of points) learner.update(point);
  return learner;
}

export const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** Every number in a value, in order. */
export const numbersOf = (value: unknown): number[] =>
  typeof value === "number" ? [value] : Object.values(value as object).flatMap(numbersOf);
