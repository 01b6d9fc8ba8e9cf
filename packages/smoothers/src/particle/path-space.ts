import {
  type BootstrapModel,
  feedFilter,
  FORWARD_OPTIONS,
  type ForwardOptions,
  ForwardParticleFilter,
} from "@seqbayes/filters";
import { gather } from "@seqbayes/linalg";
import type { Cloud, Data, RunOptions, StateResult } from "@seqbayes/models";
import { checkOptionNames, readSeries, summarizeCloud, TrackRecorder } from "@seqbayes/models";

/**
 * The genealogy of a particle filter, without the particles that have no descendant left. Under resampling
 * that is O(rows + particles × log particles) of them (Jacob, Murray and Rubenthaler, "Path storage in the
 * particle filter", 2015).
 */
export class Ancestry {
  /** For each row, the particles kept, and where their parents stand in the row before. */
  readonly rows: { states: Cloud; ancestors: Int32Array }[] = [];
  /** How many particles are kept. */
  kept = 0;
  #keptAtPruning = 0;

  constructor(readonly size: number) {}

  /** Adds a copy of the next row. Pruning only when the store has doubled keeps its cost O(particles) a row. */
  add(states: Cloud, ancestors: Int32Array): void {
    this.rows.push({ states: states.slice(), ancestors: ancestors.slice() });
    this.kept += ancestors.length;
    if (this.kept > 2 * this.#keptAtPruning) this.#prune();
  }

  #prune(): void {
    for (let time = this.rows.length - 1; time > 0; time--) {
      const [links, row] = [this.rows[time].ancestors, this.rows[time - 1]];
      const place = new Int32Array(row.ancestors.length).fill(-1);
      const survivors: number[] = [];
      for (let i = 0; i < links.length; i++) {
        if (place[links[i]] < 0) place[links[i]] = survivors.push(links[i]) - 1;
      }
      if (survivors.length === place.length) continue;
      for (let i = 0; i < links.length; i++) links[i] = place[links[i]];
      const chosen = Int32Array.from(survivors);
      const states = new Float64Array(chosen.length * this.size);
      gather(states, row.states, chosen, this.size);
      this.rows[time - 1] = { states, ancestors: chosen.map((index) => row.ancestors[index]) };
      this.kept -= place.length - chosen.length;
    }
    this.#keptAtPruning = this.kept;
  }
}

/** Paths that amount to fewer distinct states than this at the first row earn a warning. */
const FEW_LINEAGES = 10;

/**
 * Smooths by following the final particles' ancestors. It needs no transition density and costs O(particles)
 * a row, but the paths merge towards the start of a long series. Kitagawa, "Monte Carlo filter and smoother
 * for non-Gaussian nonlinear state space models", 1996.
 */
export function pathSpaceSmoother(
  model: BootstrapModel,
  data: Data,
  options: ForwardOptions & RunOptions = {},
): StateResult {
  checkOptionNames("path-space", options, [...FORWARD_OPTIONS, "onProgress", "signal"]);
  const series = readSeries(model, data);
  const filter = new ForwardParticleFilter(model, options);
  const ancestry = new Ancestry(model.states.length);
  feedFilter(filter, series, options, () => ancestry.add(filter.current.states, filter.ancestors));
  const recorder = new TrackRecorder(model.states, series.length);
  const result = { ...filter.outcome(), method: "path-space", states: recorder.tracks };
  if (result.impossibleAt !== undefined) return result;

  let weights = filter.current.weights;
  for (let time = series.length - 1; time >= 0; time--) {
    const { states, ancestors } = ancestry.rows[time];
    summarizeCloud(recorder.summary, model.states, states, weights);
    recorder.record(time);
    if (time === 0) break;
    const earlier = new Float64Array(ancestry.rows[time - 1].ancestors.length);
    for (let i = 0; i < ancestors.length; i++) earlier[ancestors[i]] += weights[i];
    weights = earlier;
  }
  const lineages = 1 / weights.reduce((sum, weight) => sum + weight * weight, 0);
  if (lineages >= FEW_LINEAGES) return result;
  const merged =
    `The paths merge into about ${Math.round(lineages)} at the first row, so early means are noisy and their ` +
    "spreads too small. Use fixed-lag or ffbsi, or more particles.";
  return { ...result, warnings: [...result.warnings, merged] };
}
