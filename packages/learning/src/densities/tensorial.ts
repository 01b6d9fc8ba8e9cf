import type {
  LatentTree,
  NetworkLeaf,
  NetworkNode,
  Random,
  SumProductNetwork,
  VariableBasis,
} from "@seqbayes/distributions";
import { sumProductNetwork } from "@seqbayes/distributions";
import { OptionError, wholeNumber } from "@seqbayes/models";
import type { PointTable } from "./points.js";

/** Variables grouped in nested lists, such as `[[0, 1], [2, 3]]`. Each list has a hidden state. */
export type VariableTree = readonly (number | VariableTree)[];

/** The shape of a tensorial mixture. */
export interface TensorialShape {
  /** It holds each variable once. Group those that depend most on each other. Default: halves, down to pairs. */
  readonly tree?: VariableTree;
  /** How many values each hidden state has. Default: 2 for a density, and for a classifier twice the classes, or 8 if that is more. */
  readonly rank?: number;
  /** The number of values of each variable, or 0 for a continuous one. Default: all continuous. */
  readonly categories?: readonly number[];
}

/** Checks the option `categories`. */
export function readCategories({ categories }: TensorialShape): number[] | undefined {
  return categories && Array.from(categories, (count, k) => wholeNumber(`categories[${k}]`, count, 0));
}

/** Checks the option `tree`, or makes the default one. */
export function readTree(tree: VariableTree | undefined, width: number): VariableTree {
  const halves = (from: number, to: number): number | VariableTree =>
    to - from === 1 ? from : [halves(from, (from + to) >> 1), halves((from + to) >> 1, to)];
  if (tree === undefined) return [halves(0, width)].flat() as VariableTree;
  const listed = (part: number | VariableTree): number[] =>
    Array.isArray(part) && part.length > 0 ? part.flatMap(listed) : [part as number];
  const variables = listed(tree).sort((a, b) => a - b);
  if (Array.isArray(tree) && variables.length === width && variables.every((variable, k) => variable === k))
    return tree;
  throw new OptionError(`tree must hold each of the variables 0 to ${width - 1} once, and no empty list`);
}

/**
 * A tensorial mixture to start a fit from, with `outputs` rows at its top. Value k of every hidden state leans
 * towards the same point of the data, so that the leaves start apart and agree with each other.
 */
export function startingTree(
  tree: VariableTree,
  rank: number,
  outputs: number,
  points: PointTable,
  random: Random,
): LatentTree {
  const { count, width, values, categories, centre, spread } = points;
  const rows = Array.from({ length: rank }, () => random.integer(count));
  const shares = (length: number, favoured: number): number[] => {
    const weights = Array.from({ length }, (_, k) => 0.5 + random.uniform() + (k === favoured ? length : 0));
    const total = weights.reduce((sum, weight) => sum + weight);
    return weights.map((weight) => weight / total);
  };
  const leaf = (variable: number, value: number): NetworkLeaf => {
    if (categories[variable] > 0)
      return { kind: "categorical", probabilities: shares(categories[variable], value) };
    const sd = spread[variable];
    return {
      kind: "normal",
      mean: (Number.isNaN(value) ? centre[variable] : value) + 0.1 * sd * random.normal(),
      sd,
    };
  };
  const grow = (part: number | VariableTree): LatentTree | VariableBasis =>
    typeof part === "number"
      ? { variable: part, leaves: rows.map((row) => leaf(part, values[row * width + part])) }
      : { table: rows.map((_, k) => shares(rank, k)), children: part.map(grow) };
  return { table: Array.from({ length: outputs }, () => shares(rank, -1)), children: tree.map(grow) };
}

/** The mixture of some networks over the same variables. */
export function mixNetworks(
  parts: readonly { readonly nodes: readonly NetworkNode[] }[],
  weights: readonly number[],
): SumProductNetwork {
  const nodes: NetworkNode[] = [];
  const children = parts.map((part) => {
    const shift = nodes.length;
    for (const node of part.nodes)
      nodes.push(
        "children" in node ? { ...node, children: node.children.map((child) => child + shift) } : node,
      );
    return nodes.length - 1;
  });
  return sumProductNetwork([...nodes, { kind: "sum", children, weights }]);
}
