import { addOuter } from "@seqbayes/linalg";
import { DataError, type Series, type Step, stepsOf } from "@seqbayes/models";
import { stateColumn, type Tables } from "./api.js";
import { blankLaws, isComplete, ModelStep, type RegimeLaws } from "./regime-laws.js";
import { ReversePass } from "./reverse-pass.js";
import { SurrogateStep } from "./surrogate-step.js";
import type { Target } from "./target.js";

/** Every regime takes this share of every row besides its own, so that one which is never seen has a start. */
const SPILL = 1e-3;

/** Complete rows that follow one another. `laws[0]` is at the row `start` before them, and never changes. */
interface Stretch {
  readonly stepAt: (time: number) => Step;
  readonly start: number;
  readonly laws: RegimeLaws[];
}

/** The data of a fit, after one pass of the model's moment-matching filter has cut them into stretches. */
export class TrainingSet {
  /** How many rows the surrogate takes. */
  rows = 0;
  /** The regressors (1, y[t-1], y[t], x[t-1]) are measured from here. Its first entry is zero. */
  readonly origin: Float64Array;
  /** For each regime, the sums of the regressors' products, weighted by its probability. */
  readonly products: readonly Float64Array[];
  readonly #stretches: Stretch[] = [];
  /** The log density of the rows that the surrogate does not take. */
  #logDensity = 0;

  constructor(
    readonly target: Target,
    sequences: readonly Series[],
  ) {
    this.origin = new Float64Array(stateColumn(target) + target.size);
    this.products = target.regimes.map(() => new Float64Array(this.origin.length ** 2));
    const modelStep = new ModelStep(target);
    sequences.forEach((series, index) => {
      const stepAt = stepsOf(target.model, series);
      let laws = [blankLaws(target)];
      for (let time = 0; time < series.length; time++) {
        const [step, last, next] = [stepAt(time), laws[laws.length - 1], blankLaws(target)];
        if (time > 0) target.checkRow(step);
        const logDensity = modelStep.advance(next, last, step);
        if (!Number.isFinite(logDensity))
          throw new DataError(`no regime can explain row ${time} of sequence ${index}`);
        if (isComplete(step)) {
          if (laws.push(next) === 2) this.#stretches.push({ stepAt, start: time - 1, laws });
          this.#addProducts(next, last, step);
        } else {
          laws = [next];
          this.#logDensity += logDensity;
        }
      }
    });
  }

  /** The evidence lower bound of a surrogate. */
  bound(tables: Tables): number {
    const forward = new SurrogateStep(this.target, tables);
    let sum = this.#logDensity;
    for (const { stepAt, start, laws } of this.#stretches) {
      for (let k = 1; k < laws.length; k++) sum += forward.advance(laws[k], laws[k - 1], stepAt(start + k));
    }
    return sum;
  }

  /** The gradient of minus the bound, at the tables of the last call of {@link bound}. */
  lossGradient(tables: Tables): Tables {
    const reverse = new ReversePass(new SurrogateStep(this.target, tables));
    for (const { stepAt, start, laws } of this.#stretches) {
      reverse.begin(laws[laws.length - 1]);
      for (let k = laws.length - 1; k > 0; k--) reverse.retreat(laws[k - 1], stepAt(start + k));
    }
    return reverse.finish();
  }

  #addProducts(next: RegimeLaws, last: RegimeLaws, { observation, previousObservation }: Step): void {
    const { origin } = this;
    const { size } = this.target;
    const first = stateColumn(this.target);
    last.moments.forEach(({ mean, covariance }, i) => {
      const share = Math.exp(last.logWeights[i]);
      const regressors = Float64Array.of(1, ...previousObservation, ...observation, ...mean);
      if (this.rows === 0 && i === last.logWeights.findIndex(Number.isFinite))
        origin.set(regressors.subarray(1), 1);
      const centred = regressors.map((value, k) => value - origin[k]);
      this.products.forEach((sums, j) => {
        const weight = share * (Math.exp(next.logWeights[j]) + SPILL);
        addOuter(sums, centred, centred, weight);
        covariance.forEach((entry, cell) => {
          sums[(first + Math.floor(cell / size)) * origin.length + first + (cell % size)] += weight * entry;
        });
      });
    });
    this.rows++;
  }
}
