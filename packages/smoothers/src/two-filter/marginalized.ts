import { FORWARD_OPTIONS, particleSettings } from "@seqbayes/filters";
import type { Data, Model, ModelOffering, RunOptions, Series, StateResult } from "@seqbayes/models";
import {
  CapabilityError,
  checkOptionNames,
  ModelError,
  need,
  oneOf,
  OptionError,
  showValue,
  stepsOf,
} from "@seqbayes/models";
import type { ParticleHistory } from "../particle/index.js";
import type { TwoFilterOptions } from "./api.js";
import { bridging } from "./bridging.js";
import { shiftRuns } from "./cloud-moments.js";
import { byRow, DrivenFilter, type Joiner, type RowMove } from "./joiner.js";
import { GaussianMoves } from "./linear/gaussian-moves.js";
import { LinearJoiner } from "./linear/linear-joiner.js";
import { type LinearState, moveMeans, readLinearState, spread } from "./linear/linear-state.js";
import { independentPairs } from "./pairing.js";
import { type ForwardPass, holdsThroughout, twoPasses } from "./two-passes.js";

/** The options of {@link marginalizedBridgeSmoother}. Here `forward` is "guided" by default, where the model allows. */
export interface MarginalizedOptions extends TwoFilterOptions {
  /** The state components to draw, among them all that the observation reads. Default: those, found by trial. */
  readonly sampled?: readonly string[];
}

export const MARGINALIZED_OPTIONS = [...FORWARD_OPTIONS, "sampled", "onCloud"] as const;

const METHOD = "fwt-rb";

/**
 * The Rao-Blackwellised {@link bridgeSmoother}, for a linear Gaussian state seen through any law. Only the components
 * that the observation reads are drawn; the rest, such as a velocity, are integrated out exactly. It costs
 * O(particles) a row. Fearnhead, Wyncoll and Tawn, "A sequential smoothing algorithm with linear computational cost",
 * 2010, appendix A.2, whose merge of the drawn components' marginals is here a merge of the whole Gaussians.
 */
export function marginalizedBridgeSmoother(
  model: ModelOffering<"moments" | "observationDensity">,
  data: Data,
  options: MarginalizedOptions & RunOptions = {},
): StateResult {
  checkOptionNames(METHOD, options, [...MARGINALIZED_OPTIONS, "onProgress", "signal"]);
  need(model, "moments", METHOD);
  const forwardPass: ForwardPass = (series, seeded) => {
    const state = readLinearState(model, stepsOf(model, series), series.length);
    if (state === undefined) throw notLinear();
    const sampled = sampledComponents(model, series, state, options.sampled);
    const { particles } = particleSettings(model, options);
    const kind = options.forward ?? (model.observationGradient ? "guided" : "bootstrap");
    const moves = new GaussianMoves(METHOD, model, stepsOf(model, series), particles, kind, sampled);
    const left: Float64Array[] = [];
    const room = new Float64Array(particles * model.states.length);
    const filter = new DrivenFilter(METHOD, model, seeded, forwardMoves(state, moves, left, room));
    const joiner = (history: ParticleHistory): Joiner => {
      if (!holdsThroughout(METHOD, model, state, history)) throw notLinear();
      return new LinearJoiner(state, moves, history, left);
    };
    return { filter, joiner };
  };
  const merge = bridging(METHOD, model, (passes) => independentPairs(passes, true, options.resampling), {
    wholeStates: false,
  });
  return twoPasses(METHOD, model, data, options, merge, forwardPass);
}

function notLinear(): CapabilityError {
  return new CapabilityError(
    `${METHOD} needs a state that is linear Gaussian and holds no angle, but this model's is not. Methods that may work on it: fwt-linear, ffbsi`,
  );
}

/** The moves of a filter whose particles are the means of Gaussians. It writes their covariances to `left`, by row. */
function forwardMoves(
  { start, moves: laws }: LinearState,
  moves: GaussianMoves,
  left: Float64Array[],
  room: Float64Array,
): (time: number) => RowMove {
  return byRow((time): RowMove => {
    const move = moves.at(time, time === 0 ? start.covariance : spread(left[time - 1], laws[time - 1]));
    left[time] = move.covariance;
    return {
      draw(out, logWeights, previous, random) {
        if (previous) moveMeans(out, previous, laws[time - 1]);
        else shiftRuns(out.fill(0), start.mean);
        move.condition(out, logWeights.fill(0), undefined);
        move.draw(out, logWeights, random);
      },
      logLookAhead(out, previous) {
        move.condition(moveMeans(room, previous, laws[time - 1]), out.fill(0), undefined);
        move.lookAhead(room, out);
      },
    };
  });
}

function sampledComponents(
  model: Model,
  series: Series,
  state: LinearState,
  names?: readonly string[],
): number[] {
  const all = model.states.map(({ name }) => name);
  const read = all.flatMap((_, k) => (isRead(model, series, state.start.mean, k) ? [k] : []));
  if (names === undefined) return read;
  if (!Array.isArray(names))
    throw new OptionError(`sampled must be a list of state names, but is ${showValue(names)}`);
  const sampled = names.map((name) => all.indexOf(oneOf("sampled", name, all)));
  const omitted = read.find((k) => !sampled.includes(k));
  if (omitted !== undefined)
    throw new OptionError(`sampled must hold ${all[omitted]}, since the observation reads it`);
  return sampled;
}

/** Changes to a component that show in any density which reads it, by arithmetic or by a comparison. */
const TRIALS = [0, NaN, 1, -1, 1e3, -1e3, 1e9, -1e9];

/** Whether the observation's density at any row changes with a component of the state. */
function isRead(model: Model, series: Series, base: Float64Array, component: number): boolean {
  const observed = need(model, "observationDensity", METHOD);
  const stepAt = stepsOf(model, series);
  const out = new Float64Array(TRIALS.length);
  const cloud = new Float64Array(base.length * TRIALS.length);
  cloud.set(TRIALS, component * TRIALS.length);
  shiftRuns(cloud, base);
  try {
    for (let time = 0; time < series.length; time++) {
      observed.logDensity(out, cloud, undefined, stepAt(time));
      if (out.some((value) => value !== out[0])) return true;
    }
    return false;
  } catch (error) {
    if (error instanceof ModelError) return true;
    throw error;
  }
}
