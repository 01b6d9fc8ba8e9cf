import type { HierarchicalTensor, VariableBasis } from "./formats.js";
import { type NetworkLeaf, scopesOf } from "./nodes.js";
import type { SumProductNetwork } from "./sum-product-network.js";

/** The most weights to write for one node. */
const MOST_WEIGHTS = 10_000_000;

/** A node, as a weighted sum of products. */
type Terms = { readonly weight: number; readonly factors: readonly number[] }[];

/**
 * Reads a network back as a hierarchical tensor. That needs all its products over one set of variables to split
 * them in the same way.
 *
 * @throws RangeError when they do not, or when a node's table would hold over ten million weights.
 */
export function toHierarchicalTensor({ nodes }: SumProductNetwork): HierarchicalTensor | VariableBasis {
  const scopes = scopesOf(nodes);
  const termsOf = (at: number): Terms => {
    const node = nodes[at];
    if ("variable" in node) return [{ weight: 1, factors: [at] }];
    if (node.kind === "product")
      return node.children.length > 1 ? [{ weight: 1, factors: node.children }] : termsOf(node.children[0]);
    return node.children.flatMap((child, k) =>
      termsOf(child).map(({ weight, factors }) => ({ weight: weight * node.weights[k], factors })),
    );
  };

  const read = (outputs: readonly number[]): HierarchicalTensor | VariableBasis => {
    const scope = scopes[outputs[0]];
    const leaves = outputs.flatMap((at): NetworkLeaf[] => {
      const node = nodes[at];
      if (node.kind === "normal") return [{ kind: "normal", mean: node.mean, sd: node.sd }];
      return node.kind === "categorical" ? [{ kind: "categorical", probabilities: node.probabilities }] : [];
    });
    if (leaves.length === outputs.length) return { variable: scope[0], leaves };

    const rows = outputs.map(termsOf);
    const parts = rows[0][0].factors.map((factor) => String(scopes[factor]));
    const arranged = (factors: readonly number[]): number[] =>
      parts.map((part) => {
        const found = factors.find((factor) => String(scopes[factor]) === part);
        if (found !== undefined) return found;
        throw new RangeError(
          `the network splits the variables ${scope.join(", ")} in two ways, so it is no hierarchical tensor`,
        );
      });
    const choices = rows.flat().map(({ factors }) => arranged(factors));
    const below = parts.map((_, k) => [...new Set(choices.map((choice) => choice[k]))].sort((a, b) => a - b));
    const columns = below.reduce((product, { length }) => product * length, 1);
    if (columns * rows.length > MOST_WEIGHTS) {
      throw new RangeError(
        `the tensor over the variables ${scope.join(", ")} would hold ${columns * rows.length} weights, which is too many`,
      );
    }
    const weights = rows.map((terms) => {
      const row = new Array<number>(columns).fill(0);
      for (const { weight, factors } of terms) {
        row[
          arranged(factors).reduce(
            (column, factor, k) => column * below[k].length + below[k].indexOf(factor),
            0,
          )
        ] += weight;
      }
      return row;
    });
    return { weights, children: below.map(read) };
  };
  return read([nodes.length - 1]);
}
