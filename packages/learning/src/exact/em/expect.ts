import type { Model, Series } from "@seqbayes/models";
import { createModel, need, NumericalError, stepsOf } from "@seqbayes/models";
import { kalmanSmoother } from "@seqbayes/smoothers";
import type { Surface } from "../search/surface.js";
import type { Equation, Tally } from "./equation.js";
import { type StateLaw, Tallies } from "./tallies.js";

/**
 * The equations whose law is the same at every row. A coefficient that starts at zero can hide a dependence on
 * the row, so the model is asked at a nearby point too.
 */
export function pooledEquations(surface: Surface): Equation[] {
  const nearby = surface.along(surface.space.scales(surface.origin), 1e-6);
  if (surface.at(nearby) === -Infinity) return [];
  const structures = [surface.model, surface.modelAt(nearby)].map((model) =>
    need(model, "linearGaussian", "kalman-em"),
  );
  const pooled: Equation[] = [];
  if (structures.every(({ constantTransition }) => constantTransition)) pooled.push("transition");
  if (structures.every(({ constantObservation }) => constantObservation)) pooled.push("observation");
  return pooled;
}

/**
 * The E-step: smooths each sequence, and gathers the expected statistics of every equation.
 * @throws NumericalError when a sequence leaves a diffuse state unidentified.
 */
export function expectationStep(
  model: Model,
  sequences: readonly Series[],
  pooled: readonly Equation[],
): Tally[] {
  const linearGaussian = need(model, "linearGaussian", "kalman-em");
  const { observations, inputs, observationBeforeStart } = model;
  // The smoother reports only named states, so the auxiliary ones get names.
  const states = Array.from(
    { length: linearGaussian.size },
    (_, k) => model.states[k] ?? { name: `auxiliary ${k}` },
  );
  const whole = createModel({
    states,
    observations,
    inputs,
    observationBeforeStart,
    build: () => ({ linearGaussian }),
  });
  const tallies = new Tallies(linearGaussian, whole, pooled);
  sequences.forEach((series, index) => {
    const smoothed = kalmanSmoother(whole, series, { covariances: true, lagOneCovariances: true });
    const { covariances = [], lagOneCovariances = [] } = smoothed;
    const tracks = states.map(({ name }) => smoothed.states[name]);
    const vague = tracks.findIndex(({ sd }) => !sd.every(Number.isFinite));
    if (vague >= 0) {
      throw new NumericalError(
        `kalman-em: ${sequences.length > 1 ? `sequence ${index} does` : "the data do"} not identify the diffuse state ` +
          `${states[vague].name}; give it a proper start, or use the method kalman`,
      );
    }
    const stepAt = stepsOf(model, series);
    const means = [0, 1].map(() => new Float64Array(states.length));
    let previous: StateLaw | undefined;
    for (let time = 0; time < series.length; time++) {
      const step = stepAt(time);
      const state = { mean: means[time % 2], covariance: covariances[time] };
      for (let k = 0; k < tracks.length; k++) state.mean[k] = tracks[k].mean[time];
      if (previous === undefined) tallies.addInitial(step, state);
      else tallies.addTransition(step, state, previous, lagOneCovariances[time - 1]);
      tallies.addObservation(step, state);
      previous = state;
    }
  });
  return tallies.list;
}
