import { badArgument, finite, listOf, notNegative, positive, sum } from "../check.js";

/** The law of one variable. A categorical one takes the values 0, 1, …. */
export type NetworkLeaf =
  | { readonly kind: "normal"; readonly mean: number; readonly sd: number }
  | { readonly kind: "categorical"; readonly probabilities: readonly number[] };

/**
 * A node of a sum-product network. Children are the positions of earlier nodes in the list, and may be shared.
 * Those of a product cover different variables, and those of a sum the same ones.
 */
export type NetworkNode =
  | (NetworkLeaf & { readonly variable: number })
  | { readonly kind: "product"; readonly children: readonly number[] }
  | { readonly kind: "sum"; readonly children: readonly number[]; readonly weights: readonly number[] };

/** A network as plain JSON. */
export interface SavedNetwork {
  readonly format: "seqbayes-network";
  readonly version: 1;
  readonly nodes: readonly NetworkNode[];
}

/** The name in error messages. */
export const LAW = "sumProductNetwork";

/** How far probabilities may sum from 1, from rounding in their source. */
const ROUNDING = 1e-8;

/** Checks and copies each node by itself. */
export function readNodes(given: readonly NetworkNode[] | SavedNetwork): readonly NetworkNode[] {
  const nodes: readonly NetworkNode[] = Array.isArray(given) ? given : savedNodes(given as SavedNetwork);
  if (nodes.length === 0) throw new RangeError(`${LAW}: there are no nodes`);
  return Object.freeze(nodes.map((node, at) => Object.freeze(readNode(node, at))));
}

/** The variables under each node, in rising order. It refuses a network that breaks a rule on them. */
export function scopesOf(nodes: readonly NetworkNode[]): (readonly number[])[] {
  const scopes: (readonly number[])[] = [];
  nodes.forEach((node, at) => {
    if ("variable" in node) return void scopes.push([node.variable]);
    const parts = node.children.map((child) => scopes[child]);
    if (node.kind === "sum") {
      const odd = parts.findIndex(
        (part) => part.length !== parts[0].length || part.some((each, k) => each !== parts[0][k]),
      );
      if (odd < 0) return void scopes.push(parts[0]);
      throw new RangeError(
        `${LAW}: nodes[${at}] is a sum, but its children ${node.children[0]} and ${node.children[odd]} cover different variables`,
      );
    }
    const all = parts.flat().sort((a, b) => a - b);
    const repeated = all.find((variable, k) => variable === all[k - 1]);
    if (repeated === undefined) return void scopes.push(all);
    throw new RangeError(
      `${LAW}: nodes[${at}] is a product, but two of its children cover variable ${repeated}`,
    );
  });
  return scopes;
}

/** The number of values of each variable of the root, or 0 for a continuous one. */
export function categoriesOf(nodes: readonly NetworkNode[]): number[] {
  const scope = scopesOf(nodes)[nodes.length - 1];
  const absent = scope.findIndex((variable, k) => variable !== k);
  if (absent >= 0)
    throw new RangeError(`${LAW}: the last node is the root, but it does not cover variable ${absent}`);
  const categories: number[] = [];
  nodes.forEach((node, at) => {
    if (!("variable" in node)) return;
    if (node.variable >= scope.length) {
      throw new RangeError(
        `${LAW}: the last node is the root, but it does not cover variable ${node.variable}`,
      );
    }
    const count = node.kind === "normal" ? 0 : node.probabilities.length;
    if ((categories[node.variable] ??= count) !== count) {
      throw new RangeError(
        `${LAW}: nodes[${at}] and an earlier leaf disagree on the values of variable ${node.variable}`,
      );
    }
  });
  return categories;
}

function savedNodes(saved: SavedNetwork): readonly NetworkNode[] {
  if (saved?.format !== "seqbayes-network" || !Array.isArray(saved.nodes)) {
    throw new TypeError(`${LAW}: give a list of nodes, or the parsed JSON of a network`);
  }
  if (saved.version === 1) return saved.nodes;
  throw new RangeError(
    `${LAW}: the network has format version ${saved.version}, and this release reads version 1`,
  );
}

function readNode(node: NetworkNode, at: number): NetworkNode {
  const label = `nodes[${at}]`;
  const index = (name: string, value: number, end: number, expected: string): number => {
    if (Number.isInteger(value) && value >= 0 && value < end) return value;
    throw badArgument(LAW, `${label}.${name}`, expected, value);
  };
  const shares = (name: string, values: readonly number[]): readonly number[] => {
    const copy = listOf(LAW, `${label}.${name}`, values, notNegative);
    if (Math.abs(sum(copy) - 1) <= ROUNDING) return Object.freeze(copy);
    throw badArgument(LAW, `the sum of ${label}.${name}`, "1", sum(copy));
  };
  if (node?.kind === "normal" || node?.kind === "categorical") {
    const variable = index("variable", node.variable, Infinity, "a whole number from 0");
    return node.kind === "normal"
      ? {
          kind: "normal",
          variable,
          mean: finite(LAW, `${label}.mean`, node.mean),
          sd: positive(LAW, `${label}.sd`, node.sd),
        }
      : { kind: "categorical", variable, probabilities: shares("probabilities", node.probabilities) };
  }
  if (node?.kind !== "sum" && node?.kind !== "product") {
    throw new TypeError(`${LAW}: ${label}.kind must be normal, categorical, product or sum`);
  }
  const children = Object.freeze(
    listOf(LAW, `${label}.children`, node.children).map((child) =>
      index("children", child, at, "earlier nodes"),
    ),
  );
  if (node.kind === "product") return { kind: "product", children };
  const weights = shares("weights", node.weights);
  if (weights.length === children.length) return { kind: "sum", children, weights };
  throw new RangeError(`${LAW}: ${label} has ${children.length} children but ${weights.length} weights`);
}
