import { NetworkEvaluator, type SumProductNetwork } from "@seqbayes/distributions";
import { Adam, logAddExp, logSumExp } from "@seqbayes/linalg";

/** No probability falls below this share of its row, so every point keeps a density. */
const LEAST_WEIGHT = 1e-30;

/** A short memory of squared gradients, as in Jaini's experiments. */
const SQUARE_MEMORY = 0.9;

/**
 * One network of a classifier, with its weight beside the earlier ones. The children of its root are the
 * classes, so one pass gives the density of a point under each, and one more the gradient of the loss.
 */
export class ClassifierRound {
  readonly evaluator: NetworkEvaluator;
  /** The log odds of this network against all the earlier ones. */
  logOdds: number;
  /** Of the objective since the last step, in the log odds. */
  logOddsGradient = 0;
  readonly #classes: readonly number[];
  readonly #logPriors: readonly number[];
  readonly #gradient: Float64Array;
  readonly #adam: Adam;
  readonly #joint: Float64Array;
  readonly #flows: Float64Array;

  constructor(
    readonly start: SumProductNetwork,
    readonly earlier?: ClassifierRound,
  ) {
    const root = start.nodes.at(-1) as { children: readonly number[]; weights: readonly number[] };
    this.evaluator = new NetworkEvaluator(start);
    this.logOdds = earlier ? 0 : Infinity;
    this.#classes = root.children;
    this.#logPriors = root.weights.map(Math.log);
    this.#gradient = new Float64Array(this.evaluator.params.length + 1);
    this.#adam = new Adam(this.#gradient.length, { squareMemory: SQUARE_MEMORY });
    [this.#joint, this.#flows] = [0, 1].map(() => new Float64Array(root.children.length));
  }

  /** The weight of each network so far. */
  weights(): number[] {
    const rest = 1 / (1 + Math.exp(this.logOdds));
    return [...(this.earlier?.weights() ?? []).map((weight) => weight * rest), 1 - rest];
  }

  /** The log density of a point together with each class, under all networks so far. Its label must be NaN. */
  logJoint(point: Float64Array): Float64Array {
    const { evaluator } = this;
    const before = this.earlier?.logJoint(point);
    const logShare = -logAddExp(0, -this.logOdds);
    evaluator.upward(point);
    for (let k = 0; k < this.#joint.length; k++) {
      const own = logShare + this.#logPriors[k] + evaluator.logValues[this.#classes[k]];
      this.#joint[k] = before ? logAddExp(own, logShare - this.logOdds + before[k]) : own;
    }
    return this.#joint;
  }

  /**
   * Adds the gradient of log p(label | point) + `generative` × log p(point).
   * @returns the first of those terms.
   */
  learn(point: Float64Array, label: number, generative: number): number {
    const { evaluator } = this;
    const joint = this.logJoint(point);
    const logEvidence = logSumExp(joint);
    const logShare = -logAddExp(0, -this.logOdds);
    for (let k = 0; k < joint.length; k++) {
      const pull = (k === label ? 1 : 0) - (1 - generative) * Math.exp(joint[k] - logEvidence);
      const own = logShare + this.#logPriors[k] + evaluator.logValues[this.#classes[k]];
      this.#flows[k] = joint[k] > -Infinity ? pull * Math.exp(own - joint[k]) : 0;
      this.logOddsGradient += this.#flows[k] - pull * Math.exp(logShare);
    }
    evaluator.downward(this.#flows, point);
    return joint[label] - logEvidence;
  }

  /**
   * The gradient since the last step, in the layout of the evaluator's numbers and then the log odds. It is in
   * log weights, log sds, and means measured in sds.
   */
  gradient(): Float64Array {
    const { offsets, params, counts } = this.evaluator;
    const gradient = this.#gradient;
    this.start.nodes.forEach(({ kind }, node) => {
      const at = offsets[node];
      if (kind === "normal") {
        gradient[at] = counts[at];
        gradient[at + 1] = counts[at + 1] - counts[at + 2];
        return;
      }
      let flow = 0;
      for (let cell = at; cell < offsets[node + 1]; cell++) flow += counts[cell];
      for (let cell = at; cell < offsets[node + 1]; cell++)
        gradient[cell] = counts[cell] - flow * params[cell];
    });
    gradient[params.length] = this.logOddsGradient;
    return gradient;
  }

  /** Takes one step of Adam. The root and the leaves of the label stay as they are. */
  step(rate: number, floors: Float64Array): void {
    const { evaluator, start } = this;
    const { offsets, params } = evaluator;
    const direction = this.#adam.direction(this.gradient());
    for (let index = 0; index < start.nodes.length - 1; index++) {
      const node = start.nodes[index];
      const at = offsets[index];
      if (node.kind === "normal") {
        const sd = Math.max(params[at + 1] * Math.exp(rate * direction[at + 1]), floors[node.variable]);
        evaluator.setNormal(index, params[at] + rate * direction[at] * params[at + 1], sd);
      } else if (node.kind !== "categorical" || node.variable < floors.length) {
        let total = 0;
        for (let cell = at; cell < offsets[index + 1]; cell++) {
          total += params[cell] = Math.max(params[cell] * Math.exp(rate * direction[cell]), LEAST_WEIGHT);
        }
        for (let cell = at; cell < offsets[index + 1]; cell++) params[cell] /= total;
      }
    }
    if (this.earlier) this.logOdds += rate * direction[params.length];
    evaluator.counts.fill(0);
    this.logOddsGradient = 0;
  }
}
