import type { Random } from "@seqbayes/distributions";
import { type HmmEstimator, kMeans, stepsOf } from "@seqbayes/models";
import type { FiniteModel } from "./api.js";
import { searchedSpace } from "./maximization.js";
import { estimatorOf, type Problem } from "./problem.js";

/** The share of each row that is spread over all clusters, so that none starts empty or without variance. */
const SPILL = 0.01;

/**
 * A start for EM that keeps the model's zeros and fixed entries. Ready-made emissions are fitted to clusters of
 * the data, and parameters with no closed-form M-step are jolted from their starting values.
 *
 * @param refine Whether to run k-means to its end. Its bare seeds differ more from one start to the next.
 */
export function drawStart(problem: Problem, random: Random, refine: boolean): FiniteModel {
  const estimator = estimatorOf(problem.model, problem.centre);
  const model = estimator ? fitToClusters(problem, estimator, random, refine) : problem.model;
  const space = searchedSpace(problem, model);
  const vector = space.toVector();
  const scales = space.scales(vector);
  return model.withParams(space.toParams(vector.map((value, k) => value + scales[k] * random.normal())));
}

function fitToClusters(
  problem: Problem,
  estimator: HmmEstimator,
  random: Random,
  refine: boolean,
): FiniteModel {
  const { model, sequences } = problem;
  const { size } = model.finite;
  const { count, add } = estimator.components ?? { count: 1, add: estimator.add };
  const symbols = model.observations[0].categories;
  const cells = symbols === undefined ? clusterRows(problem, count, random, refine) : undefined;
  // Symbols have no distances, so each gets its own random leaning towards the states.
  const leanings = Float64Array.from({ length: (symbols ?? 0) * size }, () => Math.exp(random.normal()));
  const weights = new Float64Array(size * count);
  const emission = new Float64Array(estimator.size);
  const transition = Float64Array.from({ length: size * size }, () => 1 + random.uniform());
  let row = 0;
  for (const series of sequences) {
    const stepAt = stepsOf(model, series);
    for (let time = 0; time < series.length; time++, row++) {
      const step = stepAt(time);
      if (cells === undefined) add(emission, leanings, (step.observation[0] || 0) * size, step);
      else if (cells[row] >= 0) {
        weights.fill(SPILL / weights.length)[cells[row]] += 1 - SPILL;
        add(emission, weights, 0, step);
        if (time === 0 || cells[row - 1] < 0) continue;
        transition[Math.floor(cells[row - 1] / count) * size + Math.floor(cells[row] / count)]++;
      }
    }
  }
  // Half the starts expect states to last, which clusters of overlapping regimes would not show.
  if (!refine && random.uniform() < 0.5) for (let k = 0; k < size; k++) transition[k * size + k] *= 5 * size;
  const counts = { initial: new Float64Array(size).fill(1), transition, emission };
  return model.withParams(estimator.maximize(counts, { ...problem.rules, onFloor: () => undefined }));
}

/** The state and mixture component of each row, as `state × count + component`; -1 for a missing row. */
function clusterRows(
  { model, sequences, centre, spread }: Problem,
  count: number,
  random: Random,
  refine: boolean,
): Int32Array {
  const rows = sequences.flatMap(({ length, observations }) =>
    Array.from({ length }, (_, time) =>
      Array.from(centre, (mean, c) => (observations[time * centre.length + c] - mean) / spread[c]),
    ),
  );
  const effort = refine ? { random, restarts: 2 } : { random, iterations: 0 };
  const { labels } = kMeans(rows, { clusters: model.finite.size, ...effort });
  if (count === 1) return labels;
  const cells = labels.slice();
  for (let state = 0; state < model.finite.size; state++) {
    const members = rows.flatMap((_, row) => (labels[row] === state ? [row] : []));
    if (members.length === 0) continue;
    const within = kMeans(
      members.map((row) => rows[row]),
      { clusters: count, ...effort },
    );
    members.forEach((row, m) => (cells[row] = state * count + within.labels[m]));
  }
  return cells;
}
