import type { Random } from "@seqbayes/distributions";
import { readParticle, writeParticle } from "@seqbayes/linalg";
import type { Cloud, RunOptions, Step } from "@seqbayes/models";
import { linearGaussianSamplers, need, OptionError, trackProgress } from "@seqbayes/models";
import type { OnlineFilter } from "../core/index.js";
import { KalmanFilter } from "../gaussian/index.js";
import { particleCount } from "../particle/particle-options.js";
import type { Horizon } from "./api.js";
import type { Recorders } from "./forecast-recorder.js";

/** Writes a forecast from futures drawn onward from the filter's law, each of which sees its own past. */
export function simulateAhead(
  out: Recorders,
  filter: OnlineFilter,
  horizon: Horizon,
  draws: number,
  random: Random,
  options: RunOptions,
): void {
  const { model } = filter;
  if (filter.rows === 0 && model.sampler === undefined) {
    throw new OptionError(
      "this model's forecast needs draws of its state, so the filter must first take a row",
    );
  }
  const count = particleCount(model, draws, "draws");
  const structure = filter instanceof KalmanFilter ? model.linearGaussian : undefined;
  const { sampler, observationSampler } = structure
    ? linearGaussianSamplers(structure, model.observations)
    : {
        sampler: need(model, "sampler", "forecast"),
        observationSampler: need(model, "observationSampler", "forecast"),
      };
  const size = structure?.size ?? model.states.length;
  const width = model.observations.length;
  const move: Move = (states, observations, previous, step) => {
    if (step.time === 0) sampler.initial(states, step, random);
    else sampler.transition(states, previous, step, random);
    observationSampler.draw(observations, states, step.time === 0 ? undefined : previous, step, random);
  };
  const moveOn = model.observationBeforeStart === undefined ? move : oneByOne(move, size, width);

  let [states, previous] = [new Float64Array(size * count), new Float64Array(size * count)];
  if (filter.rows > 0 && filter instanceof KalmanFilter) filter.drawStates(previous, random, size);
  else if (filter.rows > 0) filter.drawStates(previous, random);
  const observations = new Float64Array(width * count);
  const weights = new Float64Array(count).fill(1 / count);
  const report = trackProgress(options, "forecasting", horizon.steps);
  for (let ahead = 0; ahead < horizon.steps; ahead++) {
    (ahead === 0 ? move : moveOn)(states, observations, previous, horizon.stepAt(ahead));
    out.states.recordDraws(ahead, states.subarray(0, model.states.length * count), weights);
    out.observations.recordDraws(ahead, observations, weights);
    [states, previous] = [previous, states];
    report(ahead + 1);
  }
}

/** Draws a row's states and observations. On entry, `observations` holds those of the row before. */
type Move = (states: Cloud, observations: Cloud, previous: Cloud, step: Step) => void;

/** A step carries one previous observation, so futures that differ in theirs must move one at a time. */
function oneByOne(move: Move, size: number, width: number): Move {
  const [state, before] = [new Float64Array(size), new Float64Array(size)];
  const [observation, previousObservation] = [new Float64Array(width), new Float64Array(width)];
  return (states, observations, previous, step) => {
    const own = { ...step, previousObservation };
    for (let i = 0; i < observations.length / width; i++) {
      readParticle(before, previous, i);
      readParticle(previousObservation, observations, i);
      move(state, observation, before, own);
      writeParticle(states, i, state);
      writeParticle(observations, i, observation);
    }
  };
}
