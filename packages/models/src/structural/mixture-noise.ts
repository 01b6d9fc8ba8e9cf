import type {
  GaussianStart,
  Model,
  ModelOffering,
  ParamDefinition,
  Params,
  ParamsInput,
  SwitchingLinearStructure,
} from "../core/index.js";
import {
  checkOptionNames,
  createModel,
  createStep,
  ModelError,
  need,
  OptionError,
  positiveNumber,
  showValue,
} from "../core/index.js";
import { switchingCapabilities } from "../switching/capabilities.js";
import type { SwitchingLinearModel } from "../switching/switching-linear.js";

/** Something that may happen at any row, whatever happened before. */
export interface NoiseEvent {
  /** Its chance at each row, as the parameter `<event>.probability`. */
  readonly probability: number;
  /** The values that some of the model's parameters take at such a row, each as the parameter `<event>.<name>`. */
  readonly params: ParamsInput;
}

/** The options of {@link mixtureNoise}. */
export interface MixtureNoiseOptions {
  /** By name. They are independent of one another, so each doubles the number of regimes. */
  readonly events: Readonly<Record<string, NoiseEvent>>;
  /** A switching model cannot start flat, so a diffuse state starts at 0 with this sd. Make it dwarf the data. */
  readonly diffuseSd?: number;
}

/** With more events than this, the table of moves between their combinations no longer fits in memory. */
const MOST_EVENTS = 10;

/**
 * Gives a linear Gaussian model rare events, such as jumps and outliers, at which some of its parameters take other
 * values. Its noises so become mixtures of Gaussians. The result is a switching linear model with the same states,
 * and one more for each event, which is 1 at the rows where the event happens.
 *
 * @example
 * ```ts
 * import { level, mixtureNoise, structural } from "@seqbayes/models";
 *
 * const robust = mixtureNoise(structural({ parts: [level({ sd: 0.1 })] }), {
 *   events: {
 *     jump: { probability: 0.01, params: { levelSd: 20 } },
 *     outlier: { probability: 0.05, params: { observationSd: 10 } },
 *   },
 *   diffuseSd: 1000,
 * });
 * ```
 */
export function mixtureNoise(
  model: ModelOffering<"linearGaussian">,
  options: MixtureNoiseOptions,
): SwitchingLinearModel {
  checkOptionNames("mixtureNoise", options ?? {}, ["events", "diffuseSd"]);
  const events = readEvents(model, options?.events);
  const startVariance = readDiffuseSd(model, options.diffuseSd) ** 2;
  const params: Record<string, ParamDefinition> = {};
  for (const { name, support, prior } of model.declarations)
    params[name] = { value: model.params[name], support, prior };
  for (const [event, { probability, params: changes }] of events) {
    params[`${event}.probability`] = { value: probability, support: [0, 1] };
    for (const [name, value] of Object.entries(changes))
      params[`${event}.${name}`] = { value, support: params[name].support };
  }
  const { observations, inputs, observationBeforeStart } = model;
  const states = [...model.states, ...events.map(([name]) => ({ name, categories: 2 }))];
  const layout = { states, observations, inputs, observationBeforeStart };
  return createModel({
    ...layout,
    params,
    build: (values) => switchingCapabilities(combine(model, events, values, startVariance), layout),
  });
}

type Events = readonly (readonly [name: string, event: NoiseEvent])[];

/** Event e happens in the regimes whose bit e is set. */
function combine(
  model: Model,
  events: Events,
  values: Params,
  startVariance: number,
): SwitchingLinearStructure {
  const regimes = Array.from({ length: 2 ** events.length }, (_, regime) => {
    const params = Object.fromEntries(model.declarations.map(({ name }) => [name, values[name]]));
    const happens = events.map((_, e) => (regime >> e) & 1);
    let chance = 1;
    events.forEach(([event, { params: changes }], e) => {
      const probability = values[`${event}.probability`] as number;
      chance *= happens[e] ? probability : 1 - probability;
      if (happens[e]) for (const name of Object.keys(changes)) params[name] = values[`${event}.${name}`];
    });
    return { happens, chance, laws: need(model.withParams(params), "linearGaussian", "mixtureNoise") };
  });
  const chances = Float64Array.from(regimes, ({ chance }) => chance);
  const moves = new Float64Array(regimes.length ** 2).map((_, at) => chances[at % regimes.length]);
  const proper = ({ mean, covariance, diffuse }: GaussianStart): GaussianStart => {
    const widened = covariance.slice();
    for (const k of diffuse) widened[k * mean.length + k] = startVariance;
    return { mean, covariance: widened, diffuse: [] };
  };
  return {
    regimes: {
      size: regimes.length,
      values: Float64Array.from(events.flatMap((_, e) => regimes.map(({ happens }) => happens[e]))),
      constantTransition: true,
      initial: () => chances,
      transition: () => moves,
    },
    regimeComponents: events.map((_, e) => model.states.length + e),
    linearComponents: model.states.map((_, k) => k),
    size: regimes[0].laws.size,
    readsPreviousRegime: false,
    initial: (regime, step) => proper(regimes[regime].laws.initial(step)),
    transition: (regime, _, step) => regimes[regime].laws.transition(step),
    observation: (regime, step) => regimes[regime].laws.observation(step),
  };
}

function readEvents(model: Model, given: MixtureNoiseOptions["events"] | undefined): Events {
  const events = Object.entries(given ?? {});
  if (Array.isArray(given) || events.length === 0 || events.length > MOST_EVENTS) {
    throw new OptionError(
      `events must name from 1 to ${MOST_EVENTS} events, as in { jump: { probability, params } }`,
    );
  }
  const owners = new Map<string, string>();
  for (const [event, description] of events) {
    const changed = Object.keys(description?.params ?? {});
    if (changed.length === 0) {
      throw new OptionError(
        `events.${event}.params must change some parameter, but is ${showValue(description?.params)}`,
      );
    }
    checkOptionNames(`events.${event}`, description, ["probability", "params"]);
    model.withParams(description.params);
    for (const name of changed) {
      if (name === "probability")
        throw new ModelError(`${event}.probability is the chance of the event; rename the model's parameter`);
      if (owners.has(name)) {
        throw new ModelError(
          `${owners.get(name)} and ${event} can happen at once, so they cannot both change ${name}`,
        );
      }
      owners.set(name, event);
    }
  }
  return events;
}

function readDiffuseSd(model: Model, diffuseSd: number | undefined): number {
  const step = createStep(model);
  step.input.fill(1);
  const { diffuse } = need(model, "linearGaussian", "mixtureNoise").initial(step);
  if (diffuse.length === 0) {
    if (diffuseSd === undefined) return 0;
    throw new OptionError("diffuseSd has no effect, since no state of the model has a diffuse start");
  }
  if (diffuseSd !== undefined) return positiveNumber("diffuseSd", diffuseSd);
  throw new OptionError(
    "the model has a diffuse start, which mixture noise cannot have; give diffuseSd, an sd well above the size of the data",
  );
}
