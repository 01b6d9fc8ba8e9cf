import {
  checkOptionNames,
  DataError,
  NumericalError,
  resolveRandom,
  trackProgress,
  wholeNumber,
} from "@seqbayes/models";
import type { Rows } from "../core/api.js";
import { fromRows, toRows, zeroBlock, type Blocks } from "../core/block.js";
import { withCompiler } from "../core/compiler.js";
import { restore } from "../core/scaling.js";
import type { SequenceGenerator, SimulateSequencesOptions } from "./api.js";
import { drawFrame, frameMean, readFrames } from "./frame-law.js";
import { latentNoise, startState, type Fitted } from "./sequence-network.js";

/** What the two kinds of model share, but for their storage. */
export function generatorOf(fitted: Fitted): Pick<SequenceGenerator, "parameterCount" | "simulate"> {
  return {
    parameterCount: Object.values(fitted.weights).reduce((count, { length }) => count + length, 0),
    simulate: (options) => simulateSequences(fitted, options),
  };
}

/** The means of one step ahead, for a network without a latent variable. */
export function predictFrames(fitted: Fitted, sequence: Rows): Float64Array[] {
  const { law } = fitted.network;
  const [frames, ...others] = readFrames("predict: sequence", sequence, law);
  if (others.length > 0) throw new DataError("predict takes one sequence at a time");
  const means: Float64Array[] = [];
  runForward(
    fitted,
    1,
    frames.length + 1,
    () => ({}),
    ([outputs], t) => {
      means.push(restore(frameMean(law, outputs), law));
      return [(frames[t] ?? law.centre).map((value) => value || 0)];
    },
  );
  return means;
}

function simulateSequences(
  fitted: Fitted,
  options: SimulateSequencesOptions,
): ReturnType<SequenceGenerator["simulate"]> {
  const steps = wholeNumber("steps", options?.steps);
  checkOptionNames("simulate", options, ["steps", "count", "seed", "random", "onProgress", "signal"]);
  const { network } = fitted;
  const count = wholeNumber("count", options.count ?? 1);
  const { random, seed } = resolveRandom(options);
  const progress = trackProgress(options, "simulating", steps);
  const sequences = Array.from({ length: count }, (): Float64Array[] => []);
  const noise = (): Blocks => latentNoise(network, count, random);
  runForward(fitted, count, steps, noise, (laws, t) => {
    const frames = laws.map((outputs) => drawFrame(network.law, outputs, random));
    frames.forEach((frame, i) => sequences[i].push(restore(frame, network.law)));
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
      previous: zeroBlock([rows, network.law.centre.length]),
    };
    for (let t = 0; t < steps; t++) {
      const { outputs, ...state } = step(weights, { ...carried, ...noise() });
      if (!outputs.data.every(Number.isFinite)) throw new NumericalError(`the networks overflow at row ${t}`);
      carried = { ...state, previous: fromRows(choose(toRows(outputs), t)) };
    }
  });
}
