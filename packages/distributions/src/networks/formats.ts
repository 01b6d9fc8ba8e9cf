import { type MatrixLike, readMatrix, toNested } from "@seqbayes/linalg";
import type { NetworkLeaf, NetworkNode } from "./nodes.js";
import { type SumProductNetwork, sumProductNetwork } from "./sum-product-network.js";

/** The laws of one variable, between which its parent chooses. */
export interface VariableBasis {
  readonly variable: number;
  readonly leaves: readonly NetworkLeaf[];
}

/**
 * A hidden state with observed and hidden children: the diagonal hierarchical tensor format. With observed
 * children only it is a latent class model, and when balanced it is a tensorial mixture.
 */
export interface LatentTree {
  /** Row g is the law of this state when its parent's is g. The root has one row. */
  readonly table: MatrixLike;
  /** Each has a row, or a leaf, for each value of this state. */
  readonly children: readonly (LatentTree | VariableBasis)[];
}

/** A node of the hierarchical tensor format, with weights that are probabilities. */
export interface HierarchicalTensor {
  /**
   * A row for each output, with a column for each way to choose one output of every child; the last child's
   * choice runs fastest. The root has one row.
   */
  readonly weights: MatrixLike;
  readonly children: readonly (HierarchicalTensor | VariableBasis)[];
}

/** A hidden Markov chain of a fixed length. */
export interface HiddenMarkovTables {
  readonly initial: ArrayLike<number>;
  readonly transition: MatrixLike;
  /** The law of an observation in each state. */
  readonly emissions: readonly NetworkLeaf[];
  readonly length: number;
}

/** The network of a latent tree. It has a product for each value of each hidden state. */
export function latentTreeNetwork(tree: LatentTree): SumProductNetwork {
  const nodes: NetworkNode[] = [];
  const add = (part: LatentTree | VariableBasis, path: string): number[] => {
    if ("leaves" in part) return addLeaves(nodes, part);
    const outputs = part.children.map((child, k) => add(child, `${path}.children[${k}]`));
    return addLatent(nodes, outputs, part.table, `${path}.table`);
  };
  return rooted(nodes, add(tree, "tree"));
}

/** The network of a hierarchical tensor. Its sums share one product for each column of a node's weights. */
export function hierarchicalTensorNetwork(tensor: HierarchicalTensor | VariableBasis): SumProductNetwork {
  const nodes: NetworkNode[] = [];
  const add = (part: HierarchicalTensor | VariableBasis, path: string): number[] => {
    if ("leaves" in part) return addLeaves(nodes, part);
    const outputs = part.children.map((child, k) => add(child, `${path}.children[${k}]`));
    const count = outputs.reduce((product, { length }) => product * length, 1);
    const rows = readTable(`${path}.weights`, part.weights, count);
    const choices = outputs.reduce<number[][]>(
      (heads, ends) => heads.flatMap((head) => ends.map((end) => [...head, end])),
      [[]],
    );
    return addLayer(nodes, choices, rows);
  };
  return rooted(nodes, add(tensor, "tensor"));
}

/** The network of a hidden Markov chain, whose variable t is the observation at row t: the tensor train format. */
export function hiddenMarkovNetwork({
  initial,
  transition,
  emissions,
  length,
}: HiddenMarkovTables): SumProductNetwork {
  if (!(Number.isInteger(length) && length > 0)) {
    throw new RangeError(`length must be a whole number of at least 1, but is ${length}`);
  }
  const nodes: NetworkNode[] = [];
  let later: number[][] = [];
  for (let variable = length - 1; variable >= 0; variable--) {
    const outputs = [addLeaves(nodes, { variable, leaves: emissions }), ...later];
    later = [
      variable > 0
        ? addLatent(nodes, outputs, transition, "transition")
        : addLatent(nodes, outputs, [initial], "initial"),
    ];
  }
  return rooted(nodes, later[0]);
}

function addLeaves(nodes: NetworkNode[], { variable, leaves }: VariableBasis): number[] {
  return leaves.map((leaf) => nodes.push({ ...leaf, variable }) - 1);
}

function addLatent(
  nodes: NetworkNode[],
  outputs: readonly number[][],
  table: MatrixLike,
  name: string,
): number[] {
  const counts = new Set(outputs.map(({ length }) => length));
  if (counts.size !== 1) {
    throw new RangeError(
      `the children beside ${name} must agree on the number of states, but have [${[...counts].join(", ")}]`,
    );
  }
  const choices = outputs[0].map((_, state) => outputs.map((ends) => ends[state]));
  return addLayer(nodes, choices, readTable(name, table, choices.length));
}

function addLayer(nodes: NetworkNode[], choices: readonly number[][], rows: readonly number[][]): number[] {
  const children = choices.map((choice) => nodes.push({ kind: "product", children: choice }) - 1);
  return rows.map((weights) => nodes.push({ kind: "sum", children, weights }) - 1);
}

function readTable(name: string, table: MatrixLike, wanted: number): number[][] {
  const { rows, columns, values } = readMatrix(name, table);
  if (columns !== wanted) throw new RangeError(`${name} must have ${wanted} columns, but has ${columns}`);
  const nested = toNested(values, rows, columns);
  const odd = nested.findIndex(
    (row) => row.some((entry) => entry < 0) || Math.abs(row.reduce((a, b) => a + b) - 1) > 1e-8,
  );
  if (odd >= 0) throw new RangeError(`${name}[${odd}] must be probabilities that sum to 1`);
  return nested;
}

function rooted(nodes: readonly NetworkNode[], outputs: readonly number[]): SumProductNetwork {
  if (outputs.length === 1) return sumProductNetwork(nodes);
  throw new RangeError(`the root must have one row of weights, but has ${outputs.length}`);
}
