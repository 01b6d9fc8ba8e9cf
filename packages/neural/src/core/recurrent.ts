import { dense, glorot, type Activation, type Weighted } from "./layers.js";
import type { Tensor, Tensors } from "./tensor.js";

export interface CellOptions {
  readonly kind: "plain" | "gru" | "lstm";
  /** Each unit reads only its own past, so the recurrent weights are vectors. By default false. */
  readonly diagonal?: boolean;
  /** Of the plain cell, and of the others' candidate. By default "tanh". */
  readonly activation?: Activation;
}

/** A recurrent cell. Each part of its state has the shape [batch, units]. */
export interface Cell extends Weighted {
  readonly units: number;
  /** The names of the parts of the state. The first is the output. */
  readonly stateNames: readonly string[];
  /** The input's share of every gate. It needs no state, so it can be applied to all times at once. */
  project(weights: Tensors, x: Tensor): Tensor;
  /** The next state. Entries of `state` that belong to other cells are not read. */
  step(weights: Tensors, state: Tensors, projected: Tensor): Tensors;
}

const GATES = { plain: ["candidate"], gru: ["forget", "write", "candidate"] } as const;

/**
 * With a(h) = h W + x U + b for each gate, f, w and o the sigmoids of theirs, and c the candidate:
 * - plain: h' = tanh a(h)
 * - GRU: h' = f h + (1 - f) tanh a(w h)
 * - LSTM: m' = f m + w tanh a(h), h' = o tanh m'
 *
 * U and b are `name.input`, with the gates side by side in the order f, w, c, o. Each W is `name.GATE`.
 */
export function recurrentCell(name: string, inputs: number, units: number, options: CellOptions): Cell {
  const { kind, diagonal = false, activation = "tanh" } = options;
  const gates: readonly string[] = kind === "lstm" ? [...GATES.gru, "output"] : GATES[kind];
  const input = dense(`${name}.input`, inputs, gates.length * units);
  const [hidden, memory] = [`${name}.hidden`, `${name}.memory`];
  return {
    units,
    stateNames: kind === "lstm" ? [hidden, memory] : [hidden],
    initial: (random) => ({
      ...input.initial(random),
      ...Object.fromEntries(
        gates.map((gate) => [`${name}.${gate}`, glorot(diagonal ? units : units ** 2, 2 * units, random)]),
      ),
    }),
    project: input.apply,
    step(weights, state, projected) {
      const shares = projected.split(gates.length);
      const drive = (gate: string, h = state[hidden]): Tensor => {
        const weight = weights[`${name}.${gate}`];
        const recurrent = diagonal ? h.mul(weight) : h.matmul(weight.reshape([units, units]));
        return recurrent.add(shares[gates.indexOf(gate)]);
      };
      if (kind === "plain") return { [hidden]: drive("candidate")[activation]() };
      const [forget, write] = [drive("forget").sigmoid(), drive("write").sigmoid()];
      if (kind === "gru") {
        const candidate = drive("candidate", write.mul(state[hidden]))[activation]();
        return { [hidden]: candidate.add(forget.mul(state[hidden].sub(candidate))) };
      }
      const kept = forget.mul(state[memory]).add(write.mul(drive("candidate")[activation]()));
      return { [hidden]: drive("output").sigmoid().mul(kept.tanh()), [memory]: kept };
    },
  };
}
