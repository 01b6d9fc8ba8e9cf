import { categorical } from "../counts/categorical.js";
import { type NetworkNode, scopesOf } from "./nodes.js";

/** The mean of each node, over its own variables in rising order. */
export function nodeMeans(nodes: readonly NetworkNode[]): number[][] {
  const scopes = scopesOf(nodes);
  const means: number[][] = [];
  nodes.forEach((node, at) => {
    if (node.kind === "normal") means.push([node.mean]);
    else if (node.kind === "categorical") means.push([categorical(node.probabilities).mean]);
    else if (node.kind === "sum") {
      means.push(
        scopes[at].map((_, i) =>
          node.children.reduce((sum, child, k) => sum + node.weights[k] * means[child][i], 0),
        ),
      );
    } else {
      const found = new Map(
        node.children.flatMap((child) =>
          scopes[child].map((variable, i) => [variable, means[child][i]] as const),
        ),
      );
      means.push(scopes[at].map((variable) => found.get(variable) ?? NaN));
    }
  });
  return means;
}

/**
 * The covariance, by the law of total variance: each leaf adds its variance, and each sum the scatter of its
 * children's means, in proportion to the chance that a draw passes through it.
 */
export function networkCovariance(nodes: readonly NetworkNode[], chances: Float64Array): number[][] {
  const [scopes, means] = [scopesOf(nodes), nodeMeans(nodes)];
  const all = scopes[nodes.length - 1];
  const covariance = all.map(() => all.map(() => 0));
  nodes.forEach((node, at) => {
    if ("variable" in node) {
      const variance = node.kind === "normal" ? node.sd ** 2 : categorical(node.probabilities).variance;
      covariance[node.variable][node.variable] += chances[at] * variance;
    } else if (node.kind === "sum") {
      node.children.forEach((child, k) => {
        const gaps = means[child].map((mean, i) => mean - means[at][i]);
        const weight = chances[at] * node.weights[k];
        scopes[at].forEach((a, i) =>
          scopes[at].forEach((b, j) => (covariance[a][b] += weight * (gaps[i] * gaps[j]))),
        );
      });
    }
  });
  return covariance;
}
