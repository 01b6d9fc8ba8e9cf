import {
  checkOptionNames,
  NumericalError,
  resolveRandom,
  trackProgress,
  wholeNumber,
} from "@seqbayes/models";
import { fromRows, toRows, zeroBlock, type Blocks } from "../core/block.js";
import { withCompiler } from "../core/compiler.js";
import type { FrameSequences, SequenceGenerator, SequenceSampleOptions } from "./api.js";
import { drawFrame, frameMean, restoreUnits, standardize } from "./frame-law.js";
import { latentNoise, startState, type Fitted } from "./sequence-network.js";

/** What the two kinds of model share, but for their storage. */
export function generatorOf(fitted: Fitted): Pick<SequenceGenerator, "parameterCount" | "sample"> {
  return {
    parameterCount: Object.values(fitted.weights).reduce((count, { length }) => count + length, 0),
    sample: (steps, options = {}) => sampleSequences(fitted, wholeNumber("steps", steps), options),
  };
}

/** The means of one step ahead, for a network without a latent variable. */
export function predictFrames(fitted: Fitted, sequence: FrameSequences[number]): Float64Array[] {
  const { law } = fitted.network;
  const [frames] = standardize("predict: sequences", [sequence], law);
  const means: Float64Array[] = [];
  runForward(
    fitted,
    1,
    frames.length + 1,
    () => ({}),
    ([outputs], t) => {
      means.push(restoreUnits(frameMean(law, outputs), law));
      return [(frames[t] ?? law.center).map((value) => value || 0)];
    },
  );
  return means;
}

function sampleSequences(
  fitted: Fitted,
  steps: number,
  options: SequenceSampleOptions,
): ReturnType<SequenceGenerator["sample"]> {
  checkOptionNames("sample", options, ["count", "seed", "random", "onProgress", "signal"]);
  const { network } = fitted;
  const count = wholeNumber("count", options.count ?? 1);
  const { random, seed } = resolveRandom(options);
  const progress = trackProgress(options, "sampling", steps);
  const sequences = Array.from({ length: count }, (): Float64Array[] => []);
  const noise = (): Blocks => latentNoise(network, count, random);
  runForward(fitted, count, steps, noise, (laws, t) => {
    const frames = laws.map((outputs) => drawFrame(network.law, outputs, random));
    frames.forEach((frame, i) => sequences[i].push(restoreUnits(frame, network.law)));
    progress(t + 1);
    return frames;
  });
  return { sequences, ...(seed !== undefined && { seed }) };
}

/** Steps `rows` sequences along. `choose` is shown the laws of the frames at each time, and says what they are. */
function runForward(
  { network, weights }: Fitted,
  rows: number,
  steps: number,
  noise: () => Blocks,
  choose: (laws: Float64Array[], t: number) => Float64Array[],
): void {
  withCompiler((compiler) => {
    const step = compiler.forward((traced, inputs) => {
      const { state, outputs } = network.advance(traced, inputs, inputs);
      return { ...state, outputs };
    });
    let carried: Blocks = {
      ...startState(network, rows),
      previous: zeroBlock([rows, network.law.center.length]),
    };
    for (let t = 0; t < steps; t++) {
      const { outputs, ...state } = step(weights, { ...carried, ...noise() });
      if (!outputs.data.every(Number.isFinite)) throw new NumericalError(`the networks overflow at row ${t}`);
      carried = { ...state, previous: fromRows(choose(toRows(outputs), t)) };
    }
  });
}
