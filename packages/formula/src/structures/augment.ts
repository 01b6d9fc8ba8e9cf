// Rewrites a model that is linear Gaussian in its continuous states into one whose observation reads only
// the current state. An observed line that reads the past, or whose own past is read, moves into the state,
// noise and all, and is then observed exactly. So gaps and forecasts need no special care.
import { readsPrevious } from "../capabilities/scoring.js";
import { diffuse, exact } from "../laws/gaussian.js";
import { createFactor, type Factor, lagsOf, mention, substituteIn, type System } from "../system.js";
import { indicesRead, LAGGED, leaf, lift, OBSERVED, PREVIOUS, STATE, type Term } from "../terms/term.js";
import { isLinearGaussian } from "./propagate.js";

/** The continuous part of a model, with its auxiliary states. */
export interface Augmented {
  /** With a state for each auxiliary component, and the factors of the continuous states alone. */
  readonly system: System;
  /** The components of `system.states` that are not regimes. */
  readonly linear: readonly number[];
  /** The observed lines of row 0, where they differ from those of the other rows. */
  readonly firstObservation?: readonly Factor[];
  /** The observed lines that may have no law at a row. A lag that a state carries is never missing. */
  readonly exposed: readonly Factor[];
  /** The moved lines among `system.transition`, which may lack a law as any observed line may. */
  readonly moved: ReadonlySet<Factor>;
  /** The components of the observation that row 0 must have, each with its line. */
  readonly anchors: ReadonlyMap<number, Factor>;
}

/** The rewritten model, or the reason why there is none. */
export function augment(system: System): Augmented | string {
  const isContinuous = ({ targets }: Factor): boolean => system.states[targets[0]].categories === undefined;
  const continuous = {
    ...system,
    initial: system.initial.filter(isContinuous),
    transition: system.transition.filter(isContinuous),
  };
  // A lag that enters in any other way, such as a coefficient or a spread, has to be taken as known.
  const carrying = rewrite(continuous, true);
  return typeof carrying === "string" && system.lagged.length > 0 ? rewrite(continuous, false) : carrying;
}

function rewrite(system: System, carryLags: boolean): Augmented | string {
  const { states, lagged, initial, transition, observation } = system;
  const lags = carryLags ? [...transition, ...observation].flatMap(lagsOf) : [];
  const carried = new Set(lags.map((lag) => lagged[lag].component));
  const moving = observation.filter(
    (factor) =>
      readsPrevious(factor) ||
      (carryLags && factor.reads & LAGGED) ||
      factor.targets.some((k) => carried.has(k)),
  );
  const components = moving.flatMap(({ targets }) => targets);
  const placeOf = (component: number): number => states.length + components.indexOf(component);
  const carry = (factor: Factor): Factor =>
    carryLags
      ? substituteIn(factor, LAGGED, ({ value }) => leaf(PREVIOUS, placeOf(lagged[value].component)))
      : factor;
  const intoState = (factor: Factor): Factor => ({ ...factor, targets: factor.targets.map(placeOf) });
  const pin = (factor: Factor, value: (component: number) => Term): Factor[] =>
    factor.targets.map((component) => createFactor(factor, exact, [[value(component)]], [component]));
  const observeCopy = (factor: Factor): Factor[] =>
    pin(factor, (component) => leaf(STATE, placeOf(component)));

  const [written, steps] = [observation.map(carry), transition.map(carry)];
  const isLinear = ({ value }: Term): boolean => states[value]?.categories === undefined;
  const curved = [...initial, ...steps, ...written].find((factor) => !isLinearGaussian(factor, isLinear));
  if (curved)
    return `${mention(curved)} ${curved.law.family === "gaussian" ? "does not have a mean linear in the states and a spread free of them" : "is not Gaussian"}`;

  const flat = initial.filter(({ law }) => law === diffuse).map(({ targets }) => targets[0]);
  const readsFlat = ({ args }: Factor): boolean =>
    indicesRead(args.flat(), STATE).some((index) => flat.includes(index));
  const tied = initial.find(readsFlat);
  if (tied) return `${mention(tied)} reads a diffuse state; make it diffuse too, or give that state a law`;

  // At row 0 such a line has no law, or none that a start can hold, so its state starts at the observed value.
  const anchored = moving.filter((factor) => readsPrevious(factor) || readsFlat(factor));
  const startOf = (factor: Factor): Factor[] =>
    anchored.includes(factor) ? pin(factor, (k) => (carried.has(k) ? leaf(OBSERVED, k) : lift(0))) : [factor];
  const later = (factor: Factor): Factor[] => (moving.includes(factor) ? observeCopy(factor) : [factor]);
  const first = (factor: Factor): Factor[] =>
    readsPrevious(factor) ? [] : anchored.includes(factor) ? [factor] : later(factor);
  const moved = moving.map((factor) => intoState(written[observation.indexOf(factor)]));

  const all = [...states, ...components.map((k) => system.observations[k])];
  return {
    system: {
      ...system,
      states: all,
      initial: [...initial, ...moving.flatMap(startOf).map(intoState)],
      transition: [...steps, ...moved],
      observation: observation.flatMap(later),
    },
    linear: all.flatMap(({ categories }, k) => (categories === undefined ? [k] : [])),
    firstObservation: anchored.length > 0 ? observation.flatMap(first) : undefined,
    exposed: carryLags ? written.filter((_, k) => readsPrevious(observation[k])) : observation,
    moved: new Set(moved),
    anchors: new Map(
      anchored.flatMap((factor) =>
        factor.targets.filter((k) => carried.has(k)).map((k) => [k, factor] as const),
      ),
    ),
  };
}
