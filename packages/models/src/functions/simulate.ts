import { ModelError } from "../core/errors.js";
import { readPlannedRows } from "../core/index.js";
import type { ModelOffering, Variable } from "../core/model.js";
import { need } from "../core/need.js";
import {
  checkOptionNames,
  type RandomOptions,
  resolveRandom,
  type RunOptions,
  trackProgress,
} from "../core/options.js";
import { createStep, type Data } from "../core/series.js";

/** The options of {@link simulate}. */
export interface SimulateOptions extends RandomOptions, RunOptions {
  /** The number of rows. Default: as many as `inputs` has. */
  readonly steps?: number;
  /** The model's inputs, as columns by name or as a list of rows. */
  readonly inputs?: Data;
}

/** One path of a model, as columns by component name. */
export interface Simulation {
  readonly states: Readonly<Record<string, Float64Array>>;
  /** The observed columns and then the inputs, so that any method takes it as its data. */
  readonly observations: Readonly<Record<string, Float64Array>>;
  /** The seed that repeats this path. Absent when the caller gave a stream. */
  readonly seed?: number;
}

/**
 * Draws one path of states and observations. A model that reads the previous observation gets the one drawn.
 *
 * @throws OptionError without a length, or when the inputs are absent, unwanted or too short.
 * @throws ModelError when the path overflows.
 * @example
 * ```ts
 * import { simulate, stochasticVolatility } from "@seqbayes/models";
 *
 * const { states, observations } = simulate(stochasticVolatility(), { steps: 100, seed: 1 });
 * ```
 */
export function simulate(
  model: ModelOffering<"sampler" | "observationSampler">,
  options: SimulateOptions = {},
): Simulation {
  checkOptionNames("simulate", options, ["steps", "inputs", "seed", "random", "onProgress", "signal"]);
  const sampler = need(model, "sampler", "simulate");
  const observationSampler = need(model, "observationSampler", "simulate");
  const { steps, inputs } = readPlannedRows("simulate", model, options, 2.5e8);
  const { random, seed } = resolveRandom(options);
  const report = trackProgress(options, "simulating", steps);

  const observed = [...model.observations, ...model.inputs.map((name) => ({ name }))];
  const [states, observations] = [model.states, observed].map((list) =>
    list.map(() => new Float64Array(steps)),
  );
  const step = createStep(model);
  const observation = step.observation.slice();
  let [state, previous] = [new Float64Array(model.states.length), new Float64Array(model.states.length)];
  for (let time = 0; time < steps; time++) {
    step.time = time;
    for (let k = 0; k < step.input.length; k++) {
      step.input[k] = observations[observation.length + k][time] = inputs[time * step.input.length + k];
    }
    if (time === 0) sampler.initial(state, step, random);
    else sampler.transition(state, previous, step, random);
    for (let k = 0; k < state.length; k++) {
      if (!Number.isFinite(state[k])) throw overflow(model.states[k], state[k], time);
      states[k][time] = state[k];
    }
    observationSampler.draw(observation, state, time === 0 ? undefined : previous, step, random);
    for (let k = 0; k < observation.length; k++) {
      if (Math.abs(observation[k]) === Infinity) throw overflow(observed[k], observation[k], time);
      observations[k][time] = step.previousObservation[k] = observation[k];
    }
    [state, previous] = [previous, state];
    report(time + 1);
  }
  const path = { states: byName(model.states, states), observations: byName(observed, observations) };
  return seed === undefined ? path : { ...path, seed };
}

function overflow({ name }: Variable, value: number, time: number): ModelError {
  return new ModelError(
    `simulate drew ${value} for ${name} at row ${time}; the model may be explosive at these parameters`,
  );
}

function byName(
  variables: readonly Variable[],
  columns: readonly Float64Array[],
): Record<string, Float64Array> {
  return Object.fromEntries(variables.map(({ name }, k) => [name, columns[k]]));
}
