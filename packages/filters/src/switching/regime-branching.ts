import type { AffineGaussian, Step, SwitchingLinearStructure, Variable } from "@seqbayes/models";
import { copyGaussian, createGaussian } from "../approximate/gaussian-mixture.js";
import type { GaussianState } from "../gaussian/index.js";
import { MeasurementUpdate } from "../gaussian/measurement-update.js";
import { TimeUpdate } from "../gaussian/time-update.js";
import type { RegimeMixture } from "./regime-mixture.js";

/** The exact step of a switching linear model: one Kalman step for each term of a mixture under each regime. */
export class RegimeBranching {
  readonly #structure: SwitchingLinearStructure;
  readonly #time: TimeUpdate;
  readonly #measurement: MeasurementUpdate;
  readonly #law: GaussianState;
  readonly #blank: GaussianState;

  constructor(structure: SwitchingLinearStructure, observations: readonly Variable[]) {
    const { size } = structure;
    this.#structure = structure;
    this.#time = new TimeUpdate(size);
    this.#measurement = new MeasurementUpdate(
      size,
      observations.map(({ period }) => period),
    );
    this.#law = createGaussian(size);
    this.#blank = createGaussian(size);
  }

  /**
   * Makes `out` the law at the row of `step`, with weights that sum to 1. The child of parent k under regime j
   * is its term j × `parents.count` + k, so terms with the same recent regimes stay side by side. At row 0 only
   * the weights of the parents are read.
   *
   * @returns the log density of the row, times the total weight of the parents.
   */
  branch(out: RegimeMixture, parents: RegimeMixture, step: Step): number {
    const { regimes: chain } = this.#structure;
    const chances = step.time === 0 ? chain.initial(step) : chain.transition(step);
    out.count = parents.count * chain.size;
    for (let regime = 0; regime < chain.size; regime++) this.#enter(out, parents, regime, chances, step);
    return out.normalize();
  }

  #enter(
    out: RegimeMixture,
    parents: RegimeMixture,
    regime: number,
    chances: Float64Array,
    step: Step,
  ): void {
    const structure = this.#structure;
    const law = this.#law;
    const start = step.time === 0 ? structure.initial(regime, step) : undefined;
    const observation = structure.observation(regime, step);
    this.#measurement.scalars.load(observation, step.observation, false);
    let transition: AffineGaussian | undefined;
    let before = -1;
    let logChance = 0;
    for (let k = 0, child = regime * parents.count; k < parents.count; k++, child++) {
      const from = start ? 0 : parents.regimes[k];
      if (from !== before) {
        before = from;
        logChance = Math.log(chances[from * structure.regimes.size + regime]);
        if (!start && logChance > -Infinity && (structure.readsPreviousRegime || !transition)) {
          transition = structure.transition(regime, from, step);
          this.#time.rows.load(transition.matrix, structure.size);
        }
      }
      let logWeight = parents.logWeights[k] + logChance;
      if (logWeight > -Infinity) {
        if (start) copyGaussian(law, start);
        else parents.read(law, k);
        if (transition) this.#time.apply(law, transition);
        logWeight += this.#measurement.apply(law, observation, step.observation, undefined, undefined);
      }
      out.regimes[child] = regime;
      out.logWeights[child] = logWeight;
      out.write(child, logWeight > -Infinity ? law : this.#blank);
    }
  }
}
