import { type LinearGaussianStructure, once, type SwitchingLinearStructure } from "@seqbayes/models";
import { type Offer, refuse } from "../capabilities/offer.js";
import { diffuseStart } from "../capabilities/samplers.js";
import { type Factor, mention, type System } from "../system.js";
import { indicesRead, LAGGED, PREVIOUS, ROW } from "../terms/term.js";
import { defineAffineLaws } from "./affine.js";
import { augment } from "./augment.js";
import { createGrid, offerChain } from "./chain.js";

function isSteady(factors: readonly Factor[]): boolean {
  return factors.every(({ reads }) => !(reads & ROW));
}

export function offerLinearGaussian(system: System): Offer<LinearGaussianStructure> {
  const category = system.transition.find(
    ({ targets }) => system.states[targets[0]].categories !== undefined,
  );
  const augmented = category ? `${mention(category)} is a category` : augment(system);
  if (typeof augmented === "string") return refuse(augmented);
  const { system: linear, firstObservation, exposed } = augmented;
  const bind = defineAffineLaws(augmented);
  const traits = {
    size: linear.states.length,
    constantTransition: isSteady(linear.transition),
    constantObservation:
      !firstObservation && isSteady(linear.observation) && !exposed.some(({ reads }) => reads & LAGGED),
  };
  const none = new Float64Array(0);

  return (binding) => {
    const laws = bind(binding);
    const initial = once(() => laws.initial(none));
    const transition = once(() => laws.transition(none, none));
    return {
      ...traits,
      initial: (step) => initial()(step),
      transition: (step) => transition()(step),
      observation: laws.observation(none),
    };
  };
}

export function offerSwitchingLinear(system: System): Offer<SwitchingLinearStructure> {
  const grid = createGrid(system);
  const regimeComponents = grid.components;
  const linearComponents = system.states.flatMap((_, k) => (regimeComponents.includes(k) ? [] : [k]));
  if (regimeComponents.length === 0) return refuse("it has no categorical or Bernoulli state");
  if (linearComponents.length === 0) return refuse("it has no continuous state");
  const augmented = diffuseStart(system) ?? augment(system);
  if (typeof augmented === "string") return refuse(augmented);
  const chain = offerChain(system, grid);
  const bind = defineAffineLaws(augmented);
  const readsPreviousRegime = augmented.system.transition.some(({ args }) =>
    indicesRead(args.flat(), PREVIOUS).some((index) => regimeComponents.includes(index)),
  );

  return (binding) => {
    const regimes = chain(binding);
    if (typeof regimes === "string") return regimes;
    const laws = bind(binding);
    const states = grid.states();
    const initial = byIndex((regime) => laws.initial(states[regime]));
    const transition = byIndex((regime) =>
      byIndex((previous) => laws.transition(states[regime], states[previous])),
    );
    const observation = byIndex((regime) => laws.observation(states[regime]));
    return {
      regimes,
      regimeComponents,
      linearComponents,
      size: augmented.linear.length,
      readsPreviousRegime,
      initial: (regime, step) => initial(regime)(step),
      transition: (regime, previous, step) => transition(regime)(readsPreviousRegime ? previous : 0)(step),
      observation: (regime, step) => observation(regime)(step),
    };
  };
}

/** Runs `make` once for each index that is asked for. */
function byIndex<Value>(make: (index: number) => Value): (index: number) => Value {
  const made: Value[] = [];
  return (index) => (made[index] ??= make(index));
}
