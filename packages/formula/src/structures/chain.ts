import { type Cloud, type FiniteChain, once, type Step } from "@seqbayes/models";
import { type Offer, refuse } from "../capabilities/offer.js";
import { LIMITS } from "../limits.js";
import { defineKernel, type Run } from "../run/kernel.js";
import { checksOf, type Factor, mention, type System } from "../system.js";
import { combine, multiply } from "../terms/algebra.js";
import { indicesRead, leaf, lift, PREVIOUS, ROW, STATE } from "../terms/term.js";

/** Every joint value of the finite states, with the first state changing slowest. */
export interface Grid {
  readonly components: readonly number[];
  readonly size: number;
  /** As a cloud of whole states, with 0 for the components that are not finite. */
  cloud(): Cloud;
  /** As single states, likewise. */
  states(): readonly Float64Array[];
}

export function createGrid({ states: variables }: System): Grid {
  const components = variables.flatMap(({ categories }, k) => (categories === undefined ? [] : [k]));
  const size = variables.reduce((product, { categories = 1 }) => product * categories, 1);
  const states = once(() =>
    Array.from({ length: size }, (_, joint) => {
      let stride = size;
      return Float64Array.from(
        variables,
        ({ categories = 1 }) => Math.floor(joint / (stride /= categories)) % categories,
      );
    }),
  );
  const cloud = once(() =>
    Float64Array.from(
      { length: size * variables.length },
      (_, at) => states()[at % size][Math.floor(at / size)],
    ),
  );
  return { components, size, cloud, states };
}

/** Writes a run's value for every move from one joint value to another, row by row. */
export function overPairs(out: Float64Array, step: Step, grid: Grid, run: Run): void {
  const { size } = grid;
  grid
    .states()
    .forEach((previous, i) => run(out.subarray(i * size, (i + 1) * size), step, grid.cloud(), previous));
}

/** The Markov chain of the finite states, which must not read the others. */
export function offerChain(system: System, grid: Grid): Offer<FiniteChain> {
  const { components, size } = grid;
  if (size > LIMITS.jointStates)
    return refuse(`its discrete states have ${size} joint values, and the limit is ${LIMITS.jointStates}`);
  const own = ({ targets }: Factor): boolean => components.includes(targets[0]);
  const lists = [system.initial.filter(own), system.transition.filter(own)];
  const steered = lists
    .flat()
    .find(({ args }) =>
      indicesRead(args.flat(), STATE | PREVIOUS).some((index) => !components.includes(index)),
    );
  if (steered) return refuse(`${mention(steered)} reads a continuous state`);

  const kernels = lists.map((factors) =>
    defineKernel(system, () => {
      const probabilities = factors.map(
        ({ formulas, targets }) => formulas.probability?.(leaf(STATE, targets[0])) ?? lift(NaN),
      );
      return {
        outputs: [combine(probabilities, multiply, 1)],
        checks: factors.flatMap((factor) => checksOf(factor)),
      };
    }),
  );
  const constantTransition = lists[1].every(({ reads }) => !(reads & ROW));
  const values = Float64Array.from(components.flatMap((k) => grid.states().map((state) => state[k])));

  return (binding) => {
    const [initial, transition] = kernels.map((kernel) => kernel(binding));
    const [start, moves] = [size, size * size].map((length) => once(() => new Float64Array(length)));
    let settled = false;
    return {
      size,
      values,
      constantTransition,
      initial(step) {
        initial(start(), step, grid.cloud());
        return start();
      },
      transition(step) {
        if (!settled) overPairs(moves(), step, grid, transition);
        settled = constantTransition;
        return moves();
      },
    };
  };
}
