import {
  checkOptionNames,
  numberBetween,
  oneOf,
  OptionError,
  wholeNumber,
  type Snapshot,
} from "@seqbayes/models";
import type { SequenceData, Trained, Weights } from "../core/api.js";
import { zeroBlock } from "../core/block.js";
import { dense, initialWeights } from "../core/layers.js";
import { recurrentCell } from "../core/recurrent.js";
import { checkWeights, openWeights, saveWeights } from "../core/storage.js";
import type { Tensor } from "../core/tensor.js";
import type { RecurrentNetwork, RecurrentNetworkOptions } from "./api.js";
import { chooseFrameLaw, outputCount, type FrameLaw } from "./frame-law.js";
import { generatorOf, predictFrames } from "./generate.js";
import { scoreSequences } from "./score.js";
import type { SequenceNetwork } from "./sequence-network.js";
import { SEQUENCE_OPTIONS, trainSequences } from "./train-sequences.js";

export type RecurrentDesign = Required<
  Pick<RecurrentNetworkOptions, "cell" | "recurrence" | "layers" | "units">
> & {
  readonly law: FrameLaw;
};

const KIND = "recurrent-network";

/**
 * Trains stacked recurrent cells to give the law of the next frame, by maximum likelihood. With a diagonal
 * recurrence (Subakan, "Generative modeling of sequential data", 2018, chapter 5) a gate has `units` recurrent
 * weights in place of `units`². The first frame is predicted from a frame of zeros.
 *
 * @example
 * ```ts
 * import { trainRecurrentNetwork } from "@seqbayes/neural";
 *
 * const network = trainRecurrentNetwork([0, 1, 0, 1], { layers: 1, units: 4, iterations: 5, seed: 1 });
 * network.predict([0, 1, 0]).at(-1); // the chance that a 1 comes next
 * ```
 */
export function trainRecurrentNetwork(
  data: SequenceData,
  options: RecurrentNetworkOptions = {},
): Trained<RecurrentNetwork> {
  const caller = "trainRecurrentNetwork";
  checkOptionNames(caller, options, [...SEQUENCE_OPTIONS, "cell", "recurrence", "layers", "dropout"]);
  const dropout = numberBetween("dropout", options.dropout ?? 0, 0, 1);
  if (dropout === 1) throw new OptionError("dropout must be below 1, but is 1");
  const design: RecurrentDesign = {
    law: chooseFrameLaw(caller, data, options.family),
    cell: oneOf("cell", options.cell ?? "gru", ["plain", "gru", "lstm"]),
    recurrence: oneOf("recurrence", options.recurrence ?? "diagonal", ["diagonal", "full"]),
    layers: wholeNumber("layers", options.layers ?? 2),
    units: wholeNumber("units", options.units ?? 32),
  };
  const { weights, report } = trainSequences(caller, stackedCells(design, dropout), data, options);
  return { ...recurrentModel(design, weights), training: report };
}

/** Opens what a recurrent network's `save()` returned, or its JSON text. */
export function loadRecurrentNetwork(saved: Snapshot | string): RecurrentNetwork {
  const { design, weights } = openWeights(KIND, saved);
  checkWeights(weights, stackedCells(design as RecurrentDesign));
  return recurrentModel(design as RecurrentDesign, weights);
}

export function recurrentModel(design: RecurrentDesign, weights: Weights): RecurrentNetwork {
  const fitted = { network: stackedCells(design), weights };
  return {
    method: design.recurrence === "diagonal" ? "diag-rnn" : "full-rnn",
    ...generatorOf(fitted),
    score(data, options = {}) {
      checkOptionNames("score", options, ["onProgress", "signal"]);
      return scoreSequences(fitted, data, options);
    },
    predict: (sequence) => predictFrames(fitted, sequence),
    save: () => saveWeights(KIND, design, weights),
  };
}

export function stackedCells(design: RecurrentDesign, dropout = 0): SequenceNetwork {
  const { law, layers, units } = design;
  const widths = [law.centre.length, ...new Array<number>(layers).fill(units)];
  const kind = { kind: design.cell, diagonal: design.recurrence === "diagonal" };
  const cells = widths.slice(0, -1).map((inputs, i) => recurrentCell(`cell.${i}`, inputs, units, kind));
  const output = dense("output", units, outputCount(law));
  return {
    law,
    latent: 0,
    stateWidths: Object.fromEntries(
      cells.flatMap(({ stateNames }) => stateNames.map((name) => [name, units])),
    ),
    initial: (random) => initialWeights([...cells, output], random),
    dropoutMasks: (rows, random) =>
      Object.fromEntries(
        (dropout > 0 ? widths : []).map((width, i) => {
          const { data, shape } = zeroBlock([rows, width]);
          return [
            `kept.${i}`,
            { shape, data: data.map(() => Number(random.uniform() >= dropout) / (1 - dropout)) },
          ];
        }),
      ),
    advance(weights, before, inputs) {
      const thin = (x: Tensor, i: number): Tensor => (`kept.${i}` in inputs ? x.mul(inputs[`kept.${i}`]) : x);
      const state: Record<string, Tensor> = {};
      let signal = inputs.previous;
      cells.forEach((cell, i) => {
        Object.assign(state, cell.step(weights, before, cell.project(weights, thin(signal, i))));
        signal = state[cell.stateNames[0]];
      });
      return { state, outputs: output.apply(weights, thin(signal, layers)) };
    },
  };
}
