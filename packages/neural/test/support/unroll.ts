import type { Cell } from "../../src/core/recurrent.js";
import { stack, zeros, type Tensor, type Tensors } from "../../src/core/tensor.js";

/** Runs a cell over x of shape [time, batch, inputs] in one graph, from `start` or from zeros. */
export function unroll(
  cell: Cell,
  weights: Tensors,
  x: Tensor,
  start?: Tensors,
): { outputs: Tensor; state: Tensors } {
  let state =
    start ?? Object.fromEntries(cell.stateNames.map((name) => [name, zeros([x.shape[1], cell.units])]));
  const outputs: Tensor[] = [];
  for (const projected of cell.project(weights, x).unstack()) {
    state = cell.step(weights, state, projected);
    outputs.push(state[cell.stateNames[0]]);
  }
  return { outputs: stack(outputs), state };
}
