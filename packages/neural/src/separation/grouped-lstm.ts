import type { Weights } from "../core/api.js";
import { zeroBlock, type Block } from "../core/block.js";
import { glorot, type Weighted } from "../core/layers.js";

/** A recursion on plain arrays, from drives to codes, both of shape [batch, time, …]. */
export interface Recursion extends Weighted {
  /** The width of the codes. */
  readonly groups: number;
  run(weights: Weights, drives: Block): Pass;
}

/** A run of a {@link Recursion}. */
export interface Pass {
  readonly codes: Block;
  /** Takes a loss's slopes in the codes to those in the drives and the weights. */
  back(slopes: Float32Array): { drives: Block; gradient: Weights };
}

/**
 * Separate LSTMs of `size` units, each of which gives the sum of its outputs. It is the LSTM of `recurrentCell`
 * with block-diagonal recurrent weights, which `name` holds as [groups, gates, to, from]. A step has so few
 * operations that a call of the tensor library for each would cost a hundred times as much.
 */
export function groupedLstm(name: string, groups: number, size: number): Recursion {
  const units = groups * size;
  /** For each gate of each unit: where its weights start, and its group's first unit. */
  const rowOf = Int32Array.from({ length: 4 * units }, (_, g) => {
    const [gate, unit] = [Math.floor(g / units), g % units];
    return ((4 * Math.floor(unit / size) + gate) * size + (unit % size)) * size;
  });
  const firstOf = rowOf.map((_, g) => (g % units) - (g % size));

  function run(weights: Weights, { data, shape }: Block): Pass {
    const [recurrent, time, rows] = [weights[name], shape[1], shape[0] * shape[1]];
    const gates = new Float64Array(data);
    const [hidden, memory] = [new Float64Array(rows * units), new Float64Array(rows * units)];
    const codes = zeroBlock(shape.with(-1, groups));
    for (let row = 0; row < rows; row++) {
      const [at, now, follows] = [4 * row * units, row * units, row % time > 0];
      for (let g = 0; g < 4 * units; g++) {
        let drive = gates[at + g];
        if (follows)
          for (let k = 0; k < size; k++)
            drive += recurrent[rowOf[g] + k] * hidden[now - units + firstOf[g] + k];
        gates[at + g] = g >= 2 * units && g < 3 * units ? Math.tanh(drive) : 1 / (1 + Math.exp(-drive));
      }
      for (let u = 0, f = at; u < units; u++, f++) {
        memory[now + u] =
          (follows ? gates[f] * memory[now - units + u] : 0) + gates[f + units] * gates[f + 2 * units];
        hidden[now + u] = gates[f + 3 * units] * Math.tanh(memory[now + u]);
        codes.data[row * groups + firstOf[u] / size] += hidden[now + u];
      }
    }

    const back: Pass["back"] = (slopes) => {
      const [drives, gradient] = [zeroBlock(shape), new Float32Array(recurrent.length)];
      // The slopes that later rows pass back.
      const [toHidden, toMemory] = [new Float64Array(units), new Float64Array(units)];
      for (let row = rows - 1; row >= 0; row--) {
        const [at, now, follows] = [4 * row * units, row * units, row % time > 0];
        for (let u = 0, f = at; u < units; u++, f++) {
          const forget = gates[f];
          const write = gates[f + units];
          const candidate = gates[f + 2 * units];
          const output = gates[f + 3 * units];
          const squashed = Math.tanh(memory[now + u]);
          const ofHidden = toHidden[u] + slopes[row * groups + firstOf[u] / size];
          const ofMemory = toMemory[u] + ofHidden * output * (1 - squashed * squashed);
          drives.data[f] = follows ? ofMemory * memory[now - units + u] * forget * (1 - forget) : 0;
          drives.data[f + units] = ofMemory * candidate * write * (1 - write);
          drives.data[f + 2 * units] = ofMemory * write * (1 - candidate * candidate);
          drives.data[f + 3 * units] = ofHidden * squashed * output * (1 - output);
          toMemory[u] = follows ? ofMemory * forget : 0;
        }
        toHidden.fill(0);
        for (let g = 0; follows && g < 4 * units; g++) {
          for (let k = 0; k < size; k++) {
            gradient[rowOf[g] + k] += drives.data[at + g] * hidden[now - units + firstOf[g] + k];
            toHidden[firstOf[g] + k] += drives.data[at + g] * recurrent[rowOf[g] + k];
          }
        }
      }
      return { drives, gradient: { [name]: gradient } };
    };
    return { codes, back };
  }

  return { groups, run, initial: (random) => ({ [name]: glorot(4 * units * size, 2 * size, random) }) };
}
