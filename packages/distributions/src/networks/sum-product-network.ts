import { badArgument, coordinates, listOf } from "../check.js";
import { drawCategorical } from "../counts/categorical.js";
import type { VectorDistribution } from "../distribution.js";
import type { Random } from "../random.js";
import { NetworkEvaluator } from "./evaluator.js";
import { networkCovariance, nodeMeans } from "./moments.js";
import { categoriesOf, LAW, type NetworkNode, readNodes, type SavedNetwork } from "./nodes.js";
import { fold, restrict } from "./rewrite.js";

/** A law of vectors whose marginals and conditionals are exact, at a cost that is linear in its edges. */
export interface SumProductNetwork extends VectorDistribution {
  /** Children come before their parents, and the root is last. */
  readonly nodes: readonly NetworkNode[];
  /** The number of values of each variable, or 0 for a continuous one. */
  readonly categories: readonly number[];
  /** The law of some variables, in the order given. */
  marginal(variables: ArrayLike<number>): SumProductNetwork;
  /**
   * The law of the variables that are NaN in `evidence`, in their order, given the others.
   * @throws RangeError when the evidence is impossible, or leaves no variable.
   */
  conditional(evidence: ArrayLike<number>): SumProductNetwork;
  /** The law of one categorical variable, given whichever of the others are not NaN in `evidence`. */
  probabilities(variable: number, evidence: ArrayLike<number>): number[];
  /** The same law, with no sum directly under a sum and no product directly under a product. */
  alternating(): SumProductNetwork;
  /** What `JSON.stringify` writes, and {@link sumProductNetwork} reads. */
  toJSON(): SavedNetwork;
}

/**
 * A sum-product network, from its nodes or its saved form. Jaini, "Likelihood-based Density Estimation using Deep
 * Architectures", 2019, chapter 2.
 *
 * @throws RangeError or TypeError naming the first node at fault.
 * @example
 * ```ts
 * import { sumProductNetwork } from "@seqbayes/distributions";
 *
 * const network = sumProductNetwork([
 *   { kind: "normal", variable: 0, mean: 0, sd: 1 },
 *   { kind: "categorical", variable: 1, probabilities: [0.9, 0.1] },
 *   { kind: "normal", variable: 0, mean: 3, sd: 1 },
 *   { kind: "categorical", variable: 1, probabilities: [0.2, 0.8] },
 *   { kind: "product", children: [0, 1] },
 *   { kind: "product", children: [2, 3] },
 *   { kind: "sum", children: [4, 5], weights: [0.5, 0.5] },
 * ]);
 * network.conditional([NaN, 1]).mean;
 * ```
 */
export function sumProductNetwork(nodes: readonly NetworkNode[] | SavedNetwork): SumProductNetwork {
  return new Network(readNodes(nodes));
}

class Network implements SumProductNetwork {
  readonly family = LAW;
  readonly singular = false;
  readonly size: number;
  readonly categories: readonly number[];
  #evaluator: NetworkEvaluator | undefined;

  constructor(readonly nodes: readonly NetworkNode[]) {
    this.categories = Object.freeze(categoriesOf(nodes));
    this.size = this.categories.length;
  }

  get mean(): number[] {
    return nodeMeans(this.nodes)[this.nodes.length - 1];
  }

  get covariance(): number[][] {
    return networkCovariance(this.nodes, this.#flows(this.#unknown()));
  }

  logDensity(value: ArrayLike<number>): number {
    return (this.#evaluator ??= new NetworkEvaluator(this)).upward(coordinates(LAW, value, this.size));
  }

  sample(random: Random): number[] {
    const drawn = this.#unknown();
    const pending = [this.nodes.length - 1];
    for (const at of pending) {
      const node = this.nodes[at];
      if (node.kind === "normal") drawn[node.variable] = node.mean + node.sd * random.normal();
      else if (node.kind === "categorical")
        drawn[node.variable] = drawCategorical(random, node.probabilities);
      else if (node.kind === "sum") pending.push(node.children[drawCategorical(random, node.weights)]);
      else for (const child of node.children) pending.push(child);
    }
    return drawn;
  }

  marginal(variables: ArrayLike<number>): SumProductNetwork {
    const kept = listOf(LAW, "variables", variables);
    const odd = kept.find(
      (variable, k) => this.categories[variable] === undefined || kept.indexOf(variable) < k,
    );
    if (odd !== undefined)
      throw badArgument(LAW, "each variable", `one of 0 to ${this.size - 1}, given once`, odd);
    return sumProductNetwork(restrict(this.nodes, kept, new Float64Array(this.nodes.length)));
  }

  conditional(evidence: ArrayLike<number>): SumProductNetwork {
    const point = coordinates(LAW, evidence, this.size);
    const kept = point.flatMap((value, variable) => (Number.isNaN(value) ? [variable] : []));
    if (kept.length === 0)
      throw new RangeError(`${LAW}: the evidence leaves no variable; mark those wanted with NaN`);
    return sumProductNetwork(restrict(this.nodes, kept, this.#observe(point).logValues));
  }

  probabilities(variable: number, evidence: ArrayLike<number>): number[] {
    if (!(this.categories[variable] > 0)) throw badArgument(LAW, "variable", "a categorical one", variable);
    const flows = this.#flows(coordinates(LAW, evidence, this.size).with(variable, NaN));
    const shares = new Array<number>(this.categories[variable]).fill(0);
    this.nodes.forEach((node, at) => {
      if (node.kind !== "categorical" || node.variable !== variable) return;
      node.probabilities.forEach((probability, value) => (shares[value] += flows[at] * probability));
    });
    return shares;
  }

  alternating(): SumProductNetwork {
    return sumProductNetwork(fold(this.nodes));
  }

  toJSON(): SavedNetwork {
    return { format: "seqbayes-network", version: 1, nodes: this.nodes };
  }

  #unknown(): number[] {
    return this.categories.map(() => NaN);
  }

  #observe(point: readonly number[]): NetworkEvaluator {
    const evaluator = (this.#evaluator ??= new NetworkEvaluator(this));
    if (evaluator.upward(point) > -Infinity) return evaluator;
    throw new RangeError(`${LAW}: the evidence has density 0, so nothing can be conditioned on it`);
  }

  /** The chance, given the point, that its draw passed through each node. */
  #flows(point: readonly number[]): Float64Array {
    const evaluator = this.#observe(point);
    evaluator.downward(1, point);
    return evaluator.flows;
  }
}
