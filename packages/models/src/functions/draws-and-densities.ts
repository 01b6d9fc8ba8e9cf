import type { Random } from "@seqbayes/distributions";
import type {
  NoiseMap,
  ObservationDensity,
  ObservationSampler,
  StateDensity,
  StateSampler,
  TransitionBound,
} from "../core/capabilities.js";
import type { Cloud } from "../core/model.js";
import { isObserved } from "../core/series.js";
import { showValue } from "../core/wording.js";
import { type Call, type Caller, NO_LAW } from "./caller.js";
import { densityFault, drawFromNoise, logDensityOf, refuse } from "./law-traits.js";
import { storeEntries } from "./space.js";

export function stateSampler(caller: Caller): StateSampler {
  const { states } = caller.blueprint;
  const draw = (out: Cloud, call: Call, random: Random): void =>
    caller.each(call, out.length / states.size, (law, i) => states.write(out, i, law.sample?.(random)));
  return {
    initial: (out, step, random) => draw(out, { part: "initial", step }, random),
    transition: (out, given, step, random) => draw(out, { part: "transition", step, given }, random),
  };
}

export function noiseMap(caller: Caller): NoiseMap {
  const { states } = caller.blueprint;
  const map = (out: Cloud, call: Call, noise: Cloud): void =>
    caller.each(call, out.length / states.size, (law, i) =>
      states.write(out, i, drawFromNoise(law, states.read(noise, i))),
    );
  return {
    size: states.size,
    initial: (out, noise, step) => map(out, { part: "initial", step }, noise),
    transition: (out, given, noise, step) => map(out, { part: "transition", step, given }, noise),
  };
}

export function stateDensity(caller: Caller): StateDensity {
  const { states } = caller.blueprint;
  const evaluate = (out: Float64Array, call: Call, values: Cloud): void =>
    caller.each(call, out.length, (law, i) => {
      if (call.part === "transition") refuse(densityFault(law, states));
      out[i] = logDensityOf(law, states, states.read(values, i));
    });
  return {
    initial: (out, values, step) => evaluate(out, { part: "initial", step }, values),
    transition: (out, values, given, step) => evaluate(out, { part: "transition", step, given }, values),
  };
}

export function observationDensity(caller: Caller): ObservationDensity {
  const { observations, readsPreviousState } = caller.blueprint;
  return {
    readsPrevious: readsPreviousState,
    logDensity(out, given, previous, step) {
      out.fill(0);
      if (!isObserved(step)) return;
      caller.each({ part: "observation", step, given, previous }, out.length, (law, i) => {
        out[i] = logDensityOf(law, observations, observations.read(step.observation, 0));
      });
    },
  };
}

export function observationSampler(caller: Caller): ObservationSampler {
  const { observations } = caller.blueprint;
  const missing = observations.variables.map(() => NaN);
  return {
    draw: (out, given, previous, step, random) =>
      caller.each(
        { part: "observation", step, given, previous },
        out.length / observations.size,
        (law, i) => {
          if (law === NO_LAW) storeEntries(out, i, missing);
          else if (law.sample === undefined) refuse("cannot be drawn from");
          else observations.write(out, i, law.sample(random));
        },
      ),
  };
}

export function transitionBound(caller: Caller): TransitionBound {
  return (step) =>
    caller.within(
      { part: "transition", step },
      (context) => {
        const bound = caller.blueprint.transitionBound?.(caller.paramsAt(0), context);
        if (typeof bound === "number" && Number.isFinite(bound)) return bound;
        throw new RangeError(`it must return a finite number, but returned ${showValue(bound)}`);
      },
      "transitionBound",
    );
}
