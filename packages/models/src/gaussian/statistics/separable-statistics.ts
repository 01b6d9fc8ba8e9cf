import type { AdditiveFunctional, Cloud, ParamDeclaration, Statistics, Step } from "../../core/index.js";
import { NumericalError, unflattenParams } from "../../core/index.js";
import type { DensityPiece, RegressionPiece, Tally } from "./api.js";
import { findGroups, type Group } from "./groups.js";
import { maximizeGroup } from "./maximize.js";
import { imputeTargets, pairIndex, writeProducts } from "./regression.js";

/** Below this weight, ratios of sums have lost their digits. */
const NO_WEIGHT = 1e-200;

/**
 * Builds the `statistics` capability of a model from the pieces of its log density that read parameters. The
 * M-step is in closed form for regressions and counts, and a numerical search within the supports otherwise.
 *
 * @returns a function of the flattened parameters and of what writes the features. That writes, for each piece in
 *   turn, a run of weights (1 where the piece applies, else 0) and then a run for each feature (0 where it does not).
 */
export function separableStatistics(
  declarations: readonly ParamDeclaration[],
  pieces: readonly DensityPiece[],
): (flat: Float64Array, writeFeatures: AdditiveFunctional["evaluate"]) => Statistics {
  // A model with nothing to learn still has one run, of zeros, as smoothers carry no empty functional.
  let [runs, size] = [0, Number(pieces.length === 0)];
  const places = pieces.map((piece) => {
    const width = featureCount(piece);
    const length = piece.kind === "regression" ? pairIndex(width, 0) : width;
    const place = { piece, width, length, from: runs, to: size };
    runs += 1 + width;
    size += 1 + length;
    return place;
  });
  let features = new Float64Array(0);
  let plan: { key: string; groups: Group[] } | undefined;

  const groupsFor = (tallies: readonly Tally[], fixed: readonly string[]): Group[] => {
    const active = tallies.map(({ piece, count }) => (count > NO_WEIGHT ? piece : undefined));
    const key = JSON.stringify([fixed, active.map(Boolean)]);
    if (plan?.key !== key) plan = { key, groups: findGroups(declarations, active, fixed) };
    return plan.groups;
  };

  return (flat, writeFeatures) => ({
    size,
    evaluate(out, states, previous, step) {
      if (runs === 0) return void out.fill(0);
      const count = out.length / size;
      if (features.length !== runs * count) features = new Float64Array(runs * count);
      writeFeatures(features, states, previous, step);
      for (const { piece, width, from, to } of places) {
        const copied = piece.kind === "regression" ? 1 : 1 + width;
        out.set(features.subarray(from * count, (from + copied) * count), to * count);
        if (piece.kind !== "regression") continue;
        const left = fillGaps(features, (from + 1) * count, count, piece, flat, step);
        writeProducts(out, (to + 1) * count, features, (from + 1) * count, width, count);
        left?.forEach((covariance, k) => {
          for (let i = 0; i < count; i++) out[(to + 1 + k) * count + i] += covariance * out[to * count + i];
        });
      }
    },
    maximize(expected, fixed) {
      const bad = expected.findIndex((sum) => !Number.isFinite(sum));
      if (bad >= 0)
        throw new NumericalError(`expected statistic ${bad} is ${expected[bad]}, so EM has no step`);
      const tallies = places.map(({ piece, to, length }) => ({
        piece,
        count: expected[to],
        sums: expected.subarray(to + 1, to + 1 + length),
      }));
      let best = flat;
      for (const group of groupsFor(tallies, fixed)) {
        const members = group.members.map((index) => tallies[index]);
        best = maximizeGroup(declarations, best, group, members);
      }
      return unflattenParams(declarations, best);
    },
  });
}

function featureCount(piece: DensityPiece): number {
  if (piece.kind === "regression") return piece.targets + piece.regressors;
  return piece.kind === "counts" ? piece.entries.length : piece.size;
}

/** Imputes the targets that the row lacks, if any, and returns their covariance. */
function fillGaps(
  features: Cloud,
  from: number,
  count: number,
  piece: RegressionPiece,
  flat: Float64Array,
  { observation }: Step,
): Float64Array | undefined {
  if (piece.components === undefined || !observation.includes(NaN)) return undefined;
  const missing = piece.components.map((component) => Number.isNaN(observation[component]));
  return imputeTargets(features.subarray(from, from + featureCount(piece) * count), piece, flat, missing);
}
