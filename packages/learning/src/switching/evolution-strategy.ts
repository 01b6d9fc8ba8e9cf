import { addOuter, addScaled, choleskyPivot, dot, identity, multiplyVector } from "@seqbayes/linalg";
import { type RandomOptions, resolveRandom, wholeNumber } from "@seqbayes/models";
import {
  beginSearch,
  type Maximum,
  type Objective,
  roundingOf,
  type SearchOptions,
} from "../optimize/api.js";

/** The options of {@link evolutionStrategy}. An iteration is a generation, and `scales` are the first one's sds. */
export interface EvolutionOptions extends SearchOptions, RandomOptions {
  /** The points in a generation, at least 4. Default: 4 + 3 ln n, for n coordinates. */
  readonly population?: number;
}

/** How many generations in a row must be level. On a gentle slope, the steps grow in that time. */
const LEVEL_GENERATIONS = 5;

/** The Gaussian from which a generation is drawn, in units of the scales, with the usual learning rates. */
class SearchLaw {
  readonly mean: Float64Array;
  stepSize = 1;
  /** The Cholesky factor of the covariance, which stands in for its symmetric root. */
  readonly root: Float64Array;
  readonly #covariance: Float64Array;
  /** Fading sums of the mean's moves: as they were, and whitened. */
  readonly #path: Float64Array;
  readonly #whitePath: Float64Array;
  readonly #weights: number[];
  #generations = 0;

  constructor(size: number, population: number) {
    [this.mean, this.#path, this.#whitePath] = [0, 1, 2].map(() => new Float64Array(size));
    [this.root, this.#covariance] = [identity(size), identity(size)];
    const ranks = Array.from({ length: population >> 1 }, (_, i) => Math.log((population + 1) / 2 / (i + 1)));
    const total = ranks.reduce((sum, weight) => sum + weight);
    this.#weights = ranks.map((weight) => weight / total);
  }

  /** Learns from a generation, best first. Each move is `root` times its standard normal `noise`. */
  adapt(ranked: readonly { noise: Float64Array; move: Float64Array }[]): void {
    const [weights, path, whitePath, covariance] = [
      this.#weights,
      this.#path,
      this.#whitePath,
      this.#covariance,
    ];
    const size = path.length;
    const parents = 1 / weights.reduce((sum, weight) => sum + weight ** 2, 0);
    const stepRate = (parents + 2) / (size + parents + 5);
    const pathRate = (4 + parents / size) / (size + 4 + (2 * parents) / size);
    const rankOne = 2 / ((size + 1.3) ** 2 + parents);
    const rankMany = Math.min(
      1 - rankOne,
      (2 * (parents - 1.75 + 1 / parents)) / ((size + 2) ** 2 + parents),
    );
    const damping = 1 + stepRate + 2 * Math.max(0, Math.sqrt((parents - 1) / (size + 1)) - 1);
    const usualLength = Math.sqrt(size) * (1 - 1 / (4 * size) + 1 / (21 * size ** 2));

    const fade = (sum: Float64Array, rate: number, part: "noise" | "move", feed: boolean): void => {
      addScaled(sum, sum, -rate);
      if (feed)
        weights.forEach((weight, i) =>
          addScaled(sum, ranked[i][part], weight * Math.sqrt(rate * (2 - rate) * parents)),
        );
    };
    fade(whitePath, stepRate, "noise", true);
    const length = Math.sqrt(dot(whitePath, whitePath)) / usualLength;
    // While the step size is far too small, the path would stretch the covariance in its place.
    const steady =
      length < (1.4 + 2 / (size + 1)) * Math.sqrt(1 - (1 - stepRate) ** (2 * ++this.#generations));
    fade(path, pathRate, "move", steady);

    addScaled(covariance, covariance, -rankMany - rankOne * (steady ? 1 : 1 - pathRate * (2 - pathRate)));
    addOuter(covariance, path, path, rankOne);
    weights.forEach((weight, i) => {
      addOuter(covariance, ranked[i].move, ranked[i].move, rankMany * weight);
      addScaled(this.mean, ranked[i].move, this.stepSize * weight);
    });
    this.stepSize *= Math.exp((stepRate / damping) * (length - 1));
  }

  /** Brings the root up to date, unless rounding has made the covariance singular. */
  factor(): boolean {
    return choleskyPivot(this.root, this.#covariance, this.mean.length) < 0;
  }
}

/**
 * Maximises a function without derivatives by CMA-ES, which learns the shape of the surface from the ranks of random
 * points. It copes with ridges, kinks and rejected regions, and returns the best point that it saw. Hansen and
 * Ostermeier, "Completely derandomized self-adaptation in evolution strategies", 2001.
 *
 * @throws NumericalError when the objective is not finite at the start.
 * @example
 * ```ts
 * import { evolutionStrategy } from "@seqbayes/learning";
 *
 * const { point } = evolutionStrategy(([x, y]) => -100 * (y - x * x) ** 2 - (1 - x) ** 2, [-1, 1], { seed: 1 });
 * ```
 */
export function evolutionStrategy(
  objective: Objective,
  start: ArrayLike<number>,
  options: EvolutionOptions = {},
): Maximum & { readonly seed?: number } {
  const search = beginSearch("evolutionStrategy", objective, start, options, [
    "population",
    "seed",
    "random",
  ]);
  const { first, scales } = search;
  const size = scales.length;
  const population = wholeNumber(
    "population",
    options.population ?? 4 + Math.floor(3 * Math.log(size || 1)),
    4,
    1e6,
  );
  const { random, seed } = resolveRandom(options);
  const law = new SearchLaw(size, population);
  let [best, iterations] = [first, 0];
  const stop = (stopReason: Maximum["stopReason"]): Maximum => ({
    point: best.point,
    value: best.value,
    iterations,
    stopReason,
    ...(seed !== undefined && { seed }),
  });

  for (let level = 0; size > 0 && level < LEVEL_GENERATIONS; iterations++) {
    if (iterations >= search.iterations) return stop("iteration-limit");
    if (!law.factor()) return stop("no-progress");
    const ranked = Array.from({ length: population }, () => {
      const [noise, move] = [scales.map(() => random.normal()), new Float64Array(size)];
      multiplyVector(move, law.root, noise, size, size);
      const point = first.point.map(
        (origin, i) => origin + scales[i] * (law.mean[i] + law.stepSize * move[i]),
      );
      return { noise, move, point, value: search.evaluate(point) };
    }).sort((a, b) => (a.value === b.value ? 0 : b.value - a.value));
    if (ranked[0].value > best.value) best = ranked[0];
    // With most points rejected, the ranks say nothing but that the steps are too long.
    if (ranked[(population >> 1) - 1].value === -Infinity) law.stepSize /= 2;
    else law.adapt(ranked);
    const spread = ranked[0].value - ranked[population - 1].value;
    level = spread <= Math.max(search.tolerance, roundingOf(best.value)) ? level + 1 : 0;
    options.onIteration?.(best.point, best.value);
  }
  return stop("converged");
}
