import { LOG_ROOT_TWO_PI } from "../special/normal.js";
import type { NetworkNode } from "./nodes.js";

const NORMAL = 0;
const PRODUCT = 2;
const KINDS = { normal: 0, categorical: 1, product: 2, sum: 3 };

/** A sum below this, beside its largest child, is taken again in logs, since its terms may have underflowed. */
const FAINT = 1e-200;

/**
 * The two passes over a network, in flat arrays that a learner may change. Each costs O(edges) and allocates
 * nothing. Neighbouring sums with the same children take one `exp` for each child between them, so a layer
 * of sums costs about as much as a matrix times a vector.
 */
export class NetworkEvaluator {
  /** Where each node's numbers start in {@link params} and {@link counts}, and then where they all end. */
  readonly offsets: Int32Array;
  /** The weights of a sum, the probabilities of a categorical leaf, and what {@link setNormal} writes. */
  readonly params: Float64Array;
  /**
   * What {@link downward} adds up: the flow along each edge of a sum, and into each value of a categorical leaf. A
   * normal leaf has the flow times z, times z² and times 1, for the standardised value z.
   */
  readonly counts: Float64Array;
  /** The log density of each node, after {@link upward}. */
  readonly logValues: Float64Array;
  /** The flow into each node, after {@link downward}. */
  readonly flows: Float64Array;
  readonly #nodes: readonly NetworkNode[];
  readonly #kinds: Uint8Array;
  /** The variable of a leaf, or where a node's children start in `#children`. Like sums start at one place. */
  readonly #starts: Int32Array;
  readonly #widths: Int32Array;
  readonly #children: Int32Array;
  /** The children of sums, each as a share of the largest. */
  readonly #scaled: Float64Array;
  /** Each sum on that same scale. */
  readonly #totals: Float64Array;

  constructor({ nodes }: { readonly nodes: readonly NetworkNode[] }) {
    this.#nodes = nodes;
    this.#kinds = Uint8Array.from(nodes, ({ kind }) => KINDS[kind]);
    this.#widths = Int32Array.from(nodes, (node) => ("children" in node ? node.children.length : 0));
    const children: number[] = [];
    this.#starts = Int32Array.from(nodes, (node, at) => {
      if ("variable" in node) return node.variable;
      const before = nodes[at - 1];
      const repeats =
        node.kind === "sum" && before.kind === "sum" && String(node.children) === String(before.children);
      if (!repeats) for (const child of node.children) children.push(child);
      return children.length - node.children.length;
    });
    this.#children = Int32Array.from(children);
    this.#scaled = new Float64Array(children.length);
    this.offsets = new Int32Array(nodes.length + 1);
    nodes.forEach((node, at) => (this.offsets[at + 1] = this.offsets[at] + numbersOf(node).length));
    this.params = Float64Array.from(nodes.flatMap(numbersOf));
    this.counts = new Float64Array(this.params.length);
    [this.logValues, this.flows, this.#totals] = [0, 1, 2].map(() => new Float64Array(nodes.length));
  }

  /** Changes a normal leaf. Its numbers are the mean, the sd, and the log density at the mean. */
  setNormal(node: number, mean: number, sd: number): void {
    const at = this.offsets[node];
    this.params[at] = mean;
    this.params[at + 1] = sd;
    this.params[at + 2] = -Math.log(sd) - LOG_ROOT_TWO_PI;
  }

  /** The log density of the point that starts at `from`, with its NaN coordinates integrated out. */
  upward(points: ArrayLike<number>, from = 0): number {
    const { offsets, params, logValues } = this;
    const kinds = this.#kinds;
    const starts = this.#starts;
    const children = this.#children;
    const scaled = this.#scaled;
    let scaledStart = -1;
    let largest = 0;
    for (let node = 0; node < kinds.length; node++) {
      const kind = kinds[node];
      const start = starts[node];
      const at = offsets[node];
      if (kind < PRODUCT) {
        const value = points[from + start];
        if (Number.isNaN(value)) logValues[node] = 0;
        else if (kind === NORMAL) {
          const z = (value - params[at]) / params[at + 1];
          logValues[node] = params[at + 2] - 0.5 * z * z;
        } else {
          const known = Number.isInteger(value) && value >= 0 && at + value < offsets[node + 1];
          logValues[node] = known ? Math.log(params[at + value]) : -Infinity;
        }
        continue;
      }
      const end = start + this.#widths[node];
      let total = 0;
      if (kind === PRODUCT) {
        for (let edge = start; edge < end; edge++) total += logValues[children[edge]];
        logValues[node] = total;
        continue;
      }
      if (start !== scaledStart) {
        scaledStart = start;
        largest = -Number.MAX_VALUE;
        for (let edge = start; edge < end; edge++)
          if (logValues[children[edge]] > largest) largest = logValues[children[edge]];
        for (let edge = start; edge < end; edge++)
          scaled[edge] = Math.exp(logValues[children[edge]] - largest);
      }
      for (let edge = start, cell = at; edge < end; edge++) total += params[cell++] * scaled[edge];
      this.#totals[node] = total;
      logValues[node] = total > FAINT ? largest + Math.log(total) : this.#sumInLogs(node);
    }
    return logValues[kinds.length - 1];
  }

  /**
   * After {@link upward} on the same point, sends `flow` down from the root and adds to {@link counts}. With a
   * flow of 1 they are the expected counts of EM, and those of a sum are the derivatives of the log density in its
   * log weights. Given a list, the root is passed over, and each of its children starts with its entry.
   */
  downward(flow: number | Float64Array, points: ArrayLike<number>, from = 0): void {
    const { offsets, params, logValues, flows, counts } = this;
    const kinds = this.#kinds;
    const starts = this.#starts;
    const children = this.#children;
    const scaled = this.#scaled;
    const root = kinds.length - 1;
    flows.fill(0);
    if (typeof flow === "number") flows[root] = flow;
    else for (let k = 0; k < flow.length; k++) flows[children[starts[root] + k]] += flow[k];
    for (let node = root; node >= 0; node--) {
      const passing = flows[node];
      if (passing === 0 || logValues[node] === -Infinity) continue;
      const kind = kinds[node];
      const start = starts[node];
      const at = offsets[node];
      if (kind < PRODUCT) {
        const value = points[from + start];
        if (Number.isNaN(value)) continue;
        if (kind === NORMAL) {
          const z = (value - params[at]) / params[at + 1];
          counts[at] += passing * z;
          counts[at + 1] += passing * z * z;
          counts[at + 2] += passing;
        } else counts[at + value] += passing;
        continue;
      }
      const end = start + this.#widths[node];
      if (kind === PRODUCT) for (let edge = start; edge < end; edge++) flows[children[edge]] += passing;
      else if (this.#totals[node] > FAINT) {
        const unit = passing / this.#totals[node];
        for (let edge = start, cell = at; edge < end; edge++, cell++) {
          const share = unit * params[cell] * scaled[edge];
          counts[cell] += share;
          flows[children[edge]] += share;
        }
      } else {
        for (let edge = start, cell = at; edge < end; edge++, cell++) {
          const share =
            passing * Math.exp(Math.log(params[cell]) + logValues[children[edge]] - logValues[node]);
          counts[cell] += share;
          flows[children[edge]] += share;
        }
      }
    }
  }

  /** The nodes at the present {@link params}. */
  get nodes(): NetworkNode[] {
    return this.#nodes.map((node, at) => {
      const numbers = Array.from(this.params.subarray(this.offsets[at], this.offsets[at + 1]));
      if (node.kind === "normal") return { ...node, mean: numbers[0], sd: numbers[1] };
      if (node.kind === "categorical") return { ...node, probabilities: numbers };
      return node.kind === "sum" ? { ...node, weights: numbers } : node;
    });
  }

  #sumInLogs(node: number): number {
    let largest = -Number.MAX_VALUE;
    let total = 0;
    for (let k = 0; k < this.#widths[node]; k++) {
      const term =
        Math.log(this.params[this.offsets[node] + k]) +
        this.logValues[this.#children[this.#starts[node] + k]];
      total = term > largest ? total * Math.exp(largest - term) + 1 : total + Math.exp(term - largest);
      largest = Math.max(largest, term);
    }
    return largest + Math.log(total);
  }
}

function numbersOf(node: NetworkNode): readonly number[] {
  if (node.kind === "normal") return [node.mean, node.sd, -Math.log(node.sd) - LOG_ROOT_TWO_PI];
  if (node.kind === "categorical") return node.probabilities;
  return node.kind === "sum" ? node.weights : [];
}
