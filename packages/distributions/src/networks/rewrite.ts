import { sum } from "../check.js";
import type { NetworkNode } from "./nodes.js";

/**
 * The network over the variables `kept`, renumbered in that order.
 * @param logValues Of each node at the values of the other variables, which are NaN where they are integrated out.
 */
export function restrict(
  nodes: readonly NetworkNode[],
  kept: readonly number[],
  logValues: Float64Array,
): NetworkNode[] {
  const places = new Map(kept.map((variable, k) => [variable, k]));
  const out: NetworkNode[] = [];
  const moved: number[] = [];
  nodes.forEach((node, at) => {
    if ("variable" in node) {
      const variable = places.get(node.variable);
      moved[at] = variable === undefined ? -1 : out.push({ ...node, variable }) - 1;
      return;
    }
    const children = node.children.map((child) => moved[child]).filter((child) => child >= 0);
    if (children.length === 0) moved[at] = -1;
    else if (node.kind === "product") moved[at] = out.push({ kind: "product", children }) - 1;
    else {
      const shares = node.children.map((child, k) =>
        Math.exp(Math.log(node.weights[k]) + logValues[child] - logValues[at]),
      );
      const total = sum(shares);
      // A sum that the evidence rules out is never reached, so any weights will do for it.
      const weights = total > 0 ? shares.map((share) => share / total) : node.weights;
      moved[at] = out.push({ kind: "sum", children, weights }) - 1;
    }
  });
  return out;
}

/** The same law with no sum under a sum, no product under a product, and no node that the root does not reach. */
export function fold(nodes: readonly NetworkNode[]): NetworkNode[] {
  const folded: NetworkNode[] = [];
  for (const node of nodes) {
    if ("variable" in node) {
      folded.push(node);
      continue;
    }
    const edges = new Map<number, number>();
    node.children.forEach((child, k) => {
      const below = folded[child];
      const weight = node.kind === "sum" ? node.weights[k] : 1;
      (below.kind === node.kind && "children" in below ? below.children : [child]).forEach((end, m) => {
        const share = below.kind === "sum" && node.kind === "sum" ? below.weights[m] : 1;
        edges.set(end, (edges.get(end) ?? 0) + weight * share);
      });
    });
    const [children, weights] = [[...edges.keys()], [...edges.values()]];
    folded.push(node.kind === "sum" ? { kind: "sum", children, weights } : { kind: "product", children });
  }
  return reachable(folded);
}

function reachable(nodes: readonly NetworkNode[]): NetworkNode[] {
  const reached = new Set([nodes.length - 1]);
  for (const at of reached) {
    const node = nodes[at];
    if ("children" in node) for (const child of node.children) reached.add(child);
  }
  let count = 0;
  const moved = nodes.map((_, at) => (reached.has(at) ? count++ : -1));
  return nodes
    .filter((_, at) => reached.has(at))
    .map((node) =>
      "children" in node ? { ...node, children: node.children.map((child) => moved[child]) } : node,
    );
}
