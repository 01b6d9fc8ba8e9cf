import { jit, numpy as np, valueAndGrad } from "@jax-js/jax";
import type { Weights } from "./api.js";
import { mapValues, type Block, type Blocks } from "./block.js";
import { Tensor, tracing, type Tensors } from "./tensor.js";

/** A traced function with named outputs. Weights arrive flat, and inputs in their shapes. */
export type Graph = (weights: Tensors, inputs: Tensors) => Tensors;

/** A traced function whose output is one number. */
export type Loss = (weights: Tensors, inputs: Tensors) => Tensor;

/** A compiled {@link Graph}. */
export type Forward = (weights: Weights, inputs: Blocks) => Blocks;

/** A loss and its gradient in the weights that are `wanted`, by default all of them. */
export type Objective<Batch = Blocks> = (
  weights: Weights,
  batch: Batch,
  wanted?: readonly string[],
) => { loss: number; gradient: Weights };

/** Turns traced functions into functions of plain arrays, which work until {@link withCompiler} returns. */
export interface Compiler {
  forward(graph: Graph): Forward;
  gradient(loss: Loss): Objective;
}

type Arrays = Record<string, np.Array>;

/** Lends a compiler to `work`, and frees all that it compiled however `work` ends. */
export function withCompiler<Result>(work: (compiler: Compiler) => Result): Result {
  const compiled: { dispose(): void }[] = [];
  const forward = (graph: Graph): Forward => {
    const run = jit((weights: Arrays, inputs: Arrays) =>
      tracing(() => mapValues(graph(wrap(weights), wrap(inputs)), (output) => output.raw)),
    );
    compiled.push(run);
    return (weights, inputs) => mapValues(lend(run, [flat(weights), inputs]), download);
  };
  const gradient = (loss: Loss): Objective => {
    const run = jit((free: Arrays, frozen: Arrays, inputs: Arrays) =>
      valueAndGrad((varied: Arrays) => tracing(() => loss(wrap({ ...frozen, ...varied }), wrap(inputs)).raw))(
        free,
      ),
    );
    compiled.push(run);
    return (weights, inputs, wanted = Object.keys(weights)) => {
      const part = (free: boolean): Blocks =>
        flat(Object.fromEntries(Object.entries(weights).filter(([name]) => wanted.includes(name) === free)));
      const [value, slopes] = lend(run, [part(true), part(false), inputs]);
      return { loss: download(value).data[0], gradient: mapValues(slopes, (slope) => download(slope).data) };
    };
  };
  try {
    return work({ forward, gradient });
  } finally {
    for (const run of compiled) run.dispose();
  }
}

/** Runs a graph once. */
export function evaluate(graph: Graph, weights: Weights, inputs: Blocks): Blocks {
  return withCompiler((compiler) => compiler.forward(graph)(weights, inputs));
}

/** Calls a compiled function on copies of the blocks, which are freed here even if tracing throws. */
function lend<Output>(run: (...groups: Arrays[]) => Output, groups: readonly Blocks[]): Output {
  const arrays = groups.map((group) =>
    mapValues(group, ({ data, shape }) => np.array(data as Float32Array<ArrayBuffer>, { shape: [...shape] })),
  );
  try {
    return run(...arrays);
  } finally {
    for (const array of arrays.flatMap(Object.values<np.Array>)) if (array.refCount > 0) array.dispose();
  }
}

function flat(weights: Weights): Blocks {
  return mapValues(weights, (data) => ({ data, shape: [data.length] }));
}

function wrap(arrays: Arrays): Tensors {
  return mapValues(arrays, (array) => new Tensor(array));
}

/** Reading an array frees it. */
function download(array: np.Array): Block {
  return { shape: array.shape, data: array.dataSync() as Float32Array };
}
