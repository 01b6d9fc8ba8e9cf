import {
  BootstrapFilter,
  type BootstrapModel,
  createResampler,
  PARTICLE_OPTIONS,
  particleCount,
  type ParticleOptions,
} from "@seqbayes/filters";
import { gather } from "@seqbayes/linalg";
import type { Cloud, Data, ModelOffering, RunOptions, StateResult } from "@seqbayes/models";
import {
  checkOptionNames,
  resolveRandom,
  summarizeCloud,
  trackProgress,
  TrackRecorder,
} from "@seqbayes/models";
import { BackwardKernel, type BackwardKernelKind } from "./backward-kernel.js";
import { ParticleHistory } from "./particle-history.js";

/** The options of {@link backwardSimulation}. */
export interface BackwardSimulationOptions extends ParticleOptions {
  /** How many paths to draw. Default: as many as there are particles. */
  readonly paths?: number;
  /** Default: "mcmc", whose cost is linear whatever the data. */
  readonly kernel?: BackwardKernelKind;
  /** Whether to return the paths themselves. Default: false. */
  readonly keepPaths?: boolean;
}

/** The result of a smoother that draws whole paths. */
export interface PathResult extends StateResult {
  /** With `keepPaths`, one cloud per row. Particle i of every cloud belongs to path i, and paths weigh the same. */
  readonly paths?: readonly Cloud[];
}

export const BACKWARD_SIMULATION_OPTIONS = [...PARTICLE_OPTIONS, "paths", "kernel", "keepPaths"] as const;

/**
 * Forward filtering, backward simulation: draws whole paths from the smoothing law by linking the particles
 * of a forward pass afresh, from the last row to the first. With the default kernel it costs
 * O(particles + paths) a row. Godsill, Doucet and West, "Monte Carlo smoothing for nonlinear time series", 2004.
 *
 * @example
 * ```ts
 * import { stochasticVolatility } from "@seqbayes/models";
 * import { backwardSimulation } from "@seqbayes/smoothers";
 *
 * backwardSimulation(stochasticVolatility(), [0.3, -1.2, 2.1], { seed: 1 }).states.x.mean;
 * ```
 */
export function backwardSimulation(
  model: BootstrapModel & ModelOffering<"stateDensity">,
  data: Data,
  options: BackwardSimulationOptions & RunOptions = {},
): PathResult {
  checkOptionNames("ffbsi", options, [...BACKWARD_SIMULATION_OPTIONS, "onProgress", "signal"]);
  const { particles, resampling, ess } = options;
  const { random, seed } = resolveRandom(options);
  const filter = new BootstrapFilter(model, { particles, resampling, ess, random });
  const count = particleCount(model, options.paths ?? filter.count, "paths");
  const kernel = new BackwardKernel(model, "ffbsi", options.kernel ?? "mcmc", filter.count, count);
  const history = new ParticleHistory(filter, data, options);
  const { length } = history.series;
  const recorder = new TrackRecorder(model.states, length);
  const result = { ...filter.outcome(), method: "ffbsi", seed, states: recorder.tracks };
  if (result.impossibleAt !== undefined) return result;

  const report = trackProgress(options, "smoothing", length);
  const indices = new Int32Array(count);
  const states = new Float64Array(count * model.states.length);
  const equal = new Float64Array(count).fill(1 / count);
  const paths: Cloud[] = [];
  createResampler("multinomial")(indices, filter.current.weights, random);
  for (let time = length - 1; time >= 0; time--) {
    const { current, previous } = history.at(time);
    gather(states, current.states, indices, model.states.length);
    summarizeCloud(recorder.summary, model.states, states, equal);
    recorder.record(time);
    if (options.keepPaths) paths.push(states.slice());
    if (previous !== undefined) {
      for (let i = 0; i < count; i++) indices[i] = current.ancestors[indices[i]];
      kernel.setParents(previous);
      kernel.draw(indices, states, history.stepAt(time), random);
    }
    report(length - time);
  }
  return options.keepPaths ? { ...result, paths: paths.reverse() } : result;
}
