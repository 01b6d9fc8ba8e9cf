import type { GaussianSumOptions, GaussianTerm } from "@seqbayes/filters";
import {
  feedFilter,
  GaussianSum,
  GaussianSumFilter,
  KalmanSteps,
  summarizeGaussianSum,
} from "@seqbayes/filters";
import { pivotedRoot } from "@seqbayes/linalg";
import type {
  Data,
  Model,
  ModelOffering,
  RunOptions,
  StateResult,
  Step,
  SwitchingLinearStructure,
} from "@seqbayes/models";
import { checkOptionNames, need, readSeries, stepsOf, trackProgress, TrackRecorder } from "@seqbayes/models";
import { InverseTransition, wideStart, writeDensity } from "../information/inverse-model.js";
import { type GaussianPotential, PotentialAlgebra } from "../information/potential.js";

const METHOD = "gaussian-sum-smoother";

/**
 * Smooths a linear model with mixture noise, such as jumps and outliers, by multiplying a Gaussian-sum filter
 * with a second one that runs backward on the inverse of the transition: Kitagawa, "Revisiting the Two-Filter
 * Formula for Smoothing for State-Space Models", 2023, section 4.2. The weight of a pair of terms includes their
 * overlap, which its equation 28 leaves out.
 *
 * The regimes must be independent from row to row, the transition invertible and every observation noisy.
 * With K regimes and M components, a row costs (K M)² products, each cubic in the number of states.
 *
 * @example
 * ```ts
 * import { level, mixtureNoise, structural } from "@seqbayes/models";
 * import { gaussianSumSmoother } from "@seqbayes/smoothers";
 *
 * const model = mixtureNoise(structural({ parts: [level({ sd: 0.1 })] }), {
 *   events: { jump: { probability: 0.01, params: { levelSd: 20 } } },
 *   diffuseSd: 100,
 * });
 * gaussianSumSmoother(model, [0.3, -0.8, 0.1, 14.6, 15.2, 15.9]).states.jump.mean;
 * ```
 */
export function gaussianSumSmoother(
  model: ModelOffering<"switchingLinear">,
  data: Data,
  options: GaussianSumOptions & RunOptions = {},
): StateResult {
  checkOptionNames("gaussianSumSmoother", options, ["components", "onProgress", "signal"]);
  const structure = need(model, "switchingLinear", METHOD);
  const series = readSeries(model, data);
  const filter = new GaussianSumFilter(model, { components: options.components });
  const history: GaussianTerm[][] = [];
  feedFilter(filter, series, options, () => history.push(filter.terms()));
  const recorder = new TrackRecorder(model.states, series.length);
  const result = { ...filter.outcome(), method: METHOD, states: recorder.tracks };
  if (result.impossibleAt !== undefined) return result;

  const stepAt = stepsOf(model, series);
  const report = trackProgress(options, "smoothing", series.length);
  const smoothed = new GaussianSum(structure.size);
  for (const term of history[series.length - 1]) smoothed.add(term.logWeight, term.regime, term);
  const backward = new BackwardSum(model, structure, filter.components, smoothed.collapse());
  for (let time = series.length - 1; time >= 0; time--) {
    summarizeGaussianSum(recorder.summary, model.states, structure, smoothed);
    recorder.record(time);
    if (time > 0) {
      backward.retreat(stepAt(time));
      backward.multiply(smoothed, history[time - 1], time - 1);
    }
    report(series.length - time);
  }
  return result;
}

/** The density of the later observations as a function of the state, up to a constant factor. */
class BackwardSum {
  #later: GaussianSum;
  #earlier: GaussianSum;
  readonly #updated: GaussianSum;
  readonly #steps: KalmanSteps;
  readonly #inverses: InverseTransition[];
  readonly #algebra: PotentialAlgebra;
  readonly #density: GaussianPotential;
  readonly #work: Float64Array;

  constructor(
    model: Model,
    private readonly structure: SwitchingLinearStructure,
    private readonly components: number,
    lastFiltered: GaussianTerm,
  ) {
    const { size, regimes } = structure;
    this.#later = new GaussianSum(size);
    this.#earlier = new GaussianSum(size);
    this.#updated = new GaussianSum(size);
    this.#steps = new KalmanSteps(size, model.observations);
    this.#inverses = Array.from({ length: regimes.size }, () => new InverseTransition(size, METHOD));
    this.#algebra = new PotentialAlgebra(size, model.observations, METHOD);
    this.#density = this.#algebra.flat();
    this.#work = new Float64Array(size * size);
    this.#later.add(0, 0, wideStart(lastFiltered));
  }

  /**
   * Takes in a row, and moves to the one before. Terms are merged after the observation has told them apart, and
   * within each regime, since the same regime also rules the move.
   */
  retreat(step: Step): void {
    const { structure } = this;
    const [later, earlier, updated] = [this.#later, this.#earlier, this.#updated];
    const chances = structure.regimes.transition(step);
    earlier.count = 0;
    for (let regime = 0; regime < structure.regimes.size; regime++) {
      if (chances[regime] === 0) continue;
      const observation = structure.observation(regime, step);
      updated.count = 0;
      for (let i = 0; i < later.count; i++) {
        const term = updated.add(later.terms[i].logWeight, regime, later.terms[i]);
        term.logWeight += this.#steps.update(term, observation, step.observation);
      }
      const inverse = this.#inverses[regime].load(structure.transition(regime, regime, step), step.time);
      const logMass = updated.normalize() + Math.log(chances[regime]) - inverse.logDeterminant;
      updated.reduce(this.components);
      for (let i = 0; i < updated.count; i++) {
        this.#steps.predict(
          earlier.add(updated.terms[i].logWeight + logMass, regime, updated.terms[i]),
          inverse,
        );
      }
    }
    earlier.normalize();
    [this.#later, this.#earlier] = [earlier, later];
  }

  /** Makes `out` the normalised product with the filtered terms of row `time`. */
  multiply(out: GaussianSum, filtered: readonly GaussianTerm[], time: number): void {
    const [later, algebra] = [this.#later, this.#algebra];
    const roots = filtered.map(({ covariance }) => pivotedRoot(covariance, algebra.size));
    out.count = 0;
    for (let i = 0; i < later.count; i++) {
      writeDensity(this.#density, later.terms[i], this.#work, METHOD, time);
      filtered.forEach((term, k) => {
        const logOverlap = algebra.overlap(this.#density, term.mean, roots[k]);
        const product = out.add(later.terms[i].logWeight + term.logWeight + logOverlap, term.regime, term);
        algebra.product(product.mean, product.covariance);
      });
    }
    out.normalize();
  }
}
