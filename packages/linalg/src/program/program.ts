import { backend, copyIn, copyOut } from "../vector/backend.js";
import type { Kernels } from "../vector/kernels.js";
import type { Expression } from "./expression.js";
import { BLOCK, type Instruction, plan } from "./plan.js";
import { callAt, compileScalars, lookUp } from "./scalar-terms.js";

/**
 * Computes its expressions for a whole batch, and allocates nothing per element.
 *
 * @param out One run for each expression. Its length sets the count of elements. With a single expression,
 *   it may also be a source.
 * @param sources The arrays that `component` reads. Each holds its runs of that count, or one number per
 *   run, which then stands for every element. An array that no expression reads may be undefined.
 * @param scalars The numbers that `scalar` reads.
 * @returns whether every result is finite.
 */
export type Program = (
  out: Float64Array,
  sources: readonly (Float64Array | undefined)[],
  scalars?: ArrayLike<number>,
) => boolean;

/** What one run shares with its passes. */
interface Run {
  heap: Float64Array;
  out: Float64Array;
  sources: readonly (Float64Array | undefined)[];
  total: number;
  finite: boolean;
}

type Pass = (run: Run, start: number, count: number) => void;

/**
 * Compiles expressions to a list of passes of the vector kernels. Terms that are the same for all elements
 * are computed once per run. The result has the rounding of the expressions as written.
 *
 * @param sourceSizes The number of runs in each source.
 * @example
 * ```ts
 * import { compileProgram, expression as e } from "@seqbayes/linalg";
 *
 * const scaledExp = compileProgram([e.multiply(e.scalar(0), e.exp(e.component(0)))], [1]);
 * const out = new Float64Array(2);
 * scaledExp(out, [Float64Array.of(0, 1)], [10]); // 10, 27.18…
 * ```
 */
export function compileProgram(outputs: readonly Expression[], sourceSizes: readonly number[]): Program {
  const { scalars: terms, instructions, heapSize } = plan(outputs);
  const computeScalars = compileScalars(terms);
  let boundTo: Kernels | undefined;
  let passes: Pass[] = [];

  return (out, sources, scalars = []) => {
    if (outputs.length === 0) return true;
    const total = out.length / outputs.length;
    if (!Number.isInteger(total)) {
      throw new RangeError(
        `the output has ${out.length} numbers, which do not make ${outputs.length} equal runs`,
      );
    }
    const { kernels, reserve } = backend();
    if (boundTo !== kernels) {
      passes = instructions.map((instruction) => bind(instruction, kernels, sourceSizes));
      boundTo = kernels;
    }
    const run: Run = { heap: reserve(heapSize), out, sources, total: total | 0, finite: true };
    computeScalars(run.heap, scalars);
    for (let start = 0; start < total; start += BLOCK) {
      const count = Math.min(BLOCK, run.total - start);
      for (let k = 0; k < passes.length; k++) passes[k](run, start, count);
    }
    return run.finite;
  };
}

function bind(instruction: Instruction, kernels: Kernels, sourceSizes: readonly number[]): Pass {
  switch (instruction.kind) {
    case "kernel": {
      const { name, out, a, b, c } = instruction;
      const kernel = kernels[name];
      return (_run, _start, count) => kernel(count, out, a, b, c);
    }
    case "load": {
      const { out, source, index } = instruction;
      const size = sourceSizes[source];
      if (!(index < size))
        throw new RangeError(`source ${source} has ${size ?? "no"} runs, so none numbered ${index}`);
      return ({ heap, sources, total }, start, count) => {
        const from = sources[source];
        if (from?.length === size * total) copyIn(heap, out, from, index * total + start, count);
        else if (from?.length === size) heap.fill(from[index], out, out + count);
        else
          throw new RangeError(
            `source ${source} has ${from?.length ?? "no"} numbers, not ${size} runs of ${total}`,
          );
      };
    }
    case "store": {
      const { from, index } = instruction;
      return (run, start, count) => {
        const { heap, out } = run;
        const at = index * run.total + start;
        const several = from.varies && count > 1;
        run.finite &&= several ? kernels.allFinite(count, from.at) === 1 : Number.isFinite(heap[from.at]);
        if (several || count === 1) copyOut(out, at, heap, from.at, count);
        else out.fill(heap[from.at], at, at + count);
      };
    }
    case "lookup": {
      const { out, operands } = instruction;
      return ({ heap }, _start, count) => {
        for (let i = 0; i < count; i++) heap[out + i] = lookUp(heap, operands, i);
      };
    }
    case "call": {
      const { out, apply, operands } = instruction;
      return ({ heap }, _start, count) => {
        for (let i = 0; i < count; i++) heap[out + i] = callAt(heap, apply, operands, i);
      };
    }
  }
}
