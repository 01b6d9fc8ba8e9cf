import type { Weights } from "../core/api.js";
import { mapValues, type Blocks } from "../core/block.js";
import type { Compiler, Forward, Graph, Objective } from "../core/compiler.js";
import type { Tensor, Tensors } from "../core/tensor.js";
import type { Pass } from "./grouped-lstm.js";
import type { SourceNetwork } from "./source-network.js";

/** A source's network, and where its input is found. */
export interface Fed {
  readonly network: SourceNetwork;
  input(weights: Tensors, inputs: Tensors): Tensor;
}

/** A traced function that is also given the codes of each source. */
export type OfCodes<Result> = (weights: Tensors, inputs: Tensors, codes: Tensor[]) => Result;

/**
 * Compiles functions of the sources' codes. Where a recursion makes them, it runs between two graphs, and the
 * second takes its codes as weights, so that their slopes come back with the gradient.
 */
export function throughCodes(
  compiler: Compiler,
  sources: readonly Fed[],
): { forward(graph: OfCodes<Tensors>): Forward; gradient(loss: OfCodes<Tensor>): Objective } {
  const keyed = sources.map((source, k) => ({
    ...source,
    key: `codes:${k}`,
    recursion: source.network.recursion,
  }));
  const recurrent = Object.fromEntries(
    keyed.flatMap(({ recursion, ...source }) => (recursion ? [[source.key, { ...source, recursion }]] : [])),
  );
  const recurs = Object.keys(recurrent).length > 0;
  const withCodes =
    <Result>(traced: OfCodes<Result>) =>
    (weights: Tensors, inputs: Tensors): Result => {
      const codes = keyed.map(({ network, input, key, recursion }) => {
        const x = input(weights, inputs);
        return recursion
          ? weights[key].reshape(x.shape.with(-1, recursion.groups))
          : network.encode(weights, x);
      });
      return traced(weights, inputs, codes);
    };
  const driveGraph: Graph = (weights, inputs) =>
    mapValues(recurrent, ({ network, input }) => network.encode(weights, input(weights, inputs)));
  const drive = compiler.forward(driveGraph);
  const pullBack = compiler.gradient((weights, inputs) =>
    Object.entries(driveGraph(weights, inputs))
      .map(([key, drives]) => drives.mul(inputs[key]).sum())
      .reduce((total, term) => total.add(term)),
  );
  const run = (weights: Weights, inputs: Blocks): { passes: Record<string, Pass>; extended: Weights } => {
    const drives = recurs ? drive(weights, inputs) : {};
    const passes = mapValues(recurrent, ({ recursion }, key) => recursion.run(weights, drives[key]));
    return { passes, extended: { ...weights, ...mapValues(passes, ({ codes }) => codes.data) } };
  };
  return {
    forward(graph) {
      const after = compiler.forward(withCodes(graph));
      return (weights, inputs) => after(run(weights, inputs).extended, inputs);
    },
    gradient(traced) {
      const after = compiler.gradient(withCodes(traced));
      if (!recurs) return after;
      return (weights, inputs, wanted = Object.keys(weights)) => {
        const { passes, extended } = run(weights, inputs);
        const { loss, gradient } = after(extended, inputs, [...wanted, ...Object.keys(passes)]);
        const backs = mapValues(passes, (pass, key) => pass.back(gradient[key]));
        const before = pullBack(weights, { ...inputs, ...mapValues(backs, ({ drives }) => drives) }, wanted);
        const shares = [gradient, ...Object.values(backs).map((back) => back.gradient)];
        for (const [name, total] of Object.entries(before.gradient)) {
          for (const share of shares) share[name]?.forEach((slope, i) => (total[i] += slope));
        }
        return { loss, gradient: before.gradient };
      };
    },
  };
}
