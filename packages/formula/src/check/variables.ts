import type { Variable } from "@seqbayes/models";
import { exact } from "../laws/gaussian.js";
import { LIMITS } from "../limits.js";
import type { Factor, System } from "../system.js";
import { AFFINE, degree } from "../terms/degree.js";
import { gradients } from "../terms/derivatives.js";
import { type Range, wholeRange } from "../terms/range.js";
import { indicesRead, isConstant, PREVIOUS, STATE } from "../terms/term.js";

type Factors = Pick<System, "initial" | "transition" | "observation">;

/** Finds which components are categories, and which are angles. */
export function describeVariables(
  stateNames: readonly string[],
  observedNames: readonly string[],
  factors: Factors,
): Pick<System, "states" | "observations"> {
  const categories = stateCategories(factors);
  const periods = statePeriods(factors);
  const observed = byTarget(factors.observation);
  return {
    states: stateNames.map((name, k) => variable(name, categories.get(k), periods.get(k))),
    observations: observedNames.map((name, k) => {
      const { law, args } = observed[k];
      return variable(name, law.categories?.(args), law.period);
    }),
  };
}

function variable(name: string, categories: number | undefined, period: number | undefined): Variable {
  if (categories !== undefined) return { name, categories };
  return period === undefined ? { name } : { name, period };
}

function byTarget(factors: readonly Factor[]): Factor[] {
  const found: Factor[] = [];
  for (const factor of factors) for (const target of factor.targets) found[target] = factor;
  return found;
}

/** The categorical and Bernoulli states, and then the states that are bounded whole functions of those. */
function stateCategories({ initial, transition }: Factors): Map<number, number> {
  const found = new Map<number, number>();
  const starts = byTarget(initial);
  const rangeOf = (index: number): Range => [0, (found.get(index) ?? Infinity) - 1];

  function countOf({ law, args, targets: [own] }: Factor, mustRead: boolean): number {
    if (law !== exact) return law.categories?.(args) ?? Infinity;
    const others = indicesRead(args[0], STATE | PREVIOUS).filter((index) => index !== own);
    if ((mustRead && others.length === 0) || !others.every((index) => found.has(index))) return Infinity;
    const [low, high] = wholeRange(args[0][0], rangeOf) ?? [-1, -1];
    return low >= 0 && high < LIMITS.jointStates ? high + 1 : Infinity;
  }

  for (let before = -1; before < found.size;) {
    before = found.size;
    for (const factor of transition) {
      const [index] = factor.targets;
      const count = found.has(index)
        ? Infinity
        : Math.max(countOf(factor, true), countOf(starts[index], false));
      if (count < Infinity) found.set(index, count);
    }
  }
  return found;
}

/** The von Mises states, and the states that a von Mises observation has for its mean, up to a shift. */
function statePeriods({ transition, observation }: Factors): Map<number, number> {
  const found = new Map<number, number>();
  for (const { law, targets } of transition) if (law.period) found.set(targets[0], law.period);
  for (const { law, args, reads } of observation) {
    if (!law.period || reads & PREVIOUS || degree(args[0], () => true) !== AFFINE) continue;
    const slopes = [...gradients(args[0], STATE)[0]];
    if (slopes.length === 1 && isConstant(slopes[0][1], 1)) found.set(slopes[0][0], law.period);
  }
  return found;
}
