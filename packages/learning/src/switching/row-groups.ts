import type { Series, Step, SwitchingLinearStructure } from "@seqbayes/models";
import { isModelFailure, need, stepsOf } from "@seqbayes/models";
import { type Surface } from "../exact/search/surface.js";

/** For each of a row's three laws, a number that it shares with the rows where that law is the same. */
export type RowGroup = Readonly<Record<"chain" | "move" | "observation", number>>;

/**
 * Finds the rows whose statistics can be pooled, by comparing their laws at the model's parameters and at a nearby
 * point of no special kind. Where the model fails at that point, nothing is pooled.
 */
export function groupRows(surface: Surface, sequences: readonly Series[]): RowGroup[][] {
  const { model, origin, space } = surface;
  const numbers = new Map<string, number>();
  const numbered = (key: string): number => numbers.get(key) ?? numbers.set(key, numbers.size).size - 1;
  const group = (describe: (step: Step) => string[]): RowGroup[][] =>
    sequences.map((series) => {
      const stepAt = stepsOf(model, series);
      return Array.from({ length: series.length }, (_, time) => {
        const [chain, move, observation] = describe(stepAt(time)).map(numbered);
        return { chain, move, observation };
      });
    });
  try {
    const nearby = surface.modelAt(
      space.scales(origin).map((scale, i) => origin[i] + 0.01 * scale * Math.sin(i + 1)),
    );
    const structures = [model, nearby].map((candidate) => need(candidate, "switchingLinear", "rb-em-cmaes"));
    return group((step) => {
      const [here, there] = structures.map((structure) => describeLaws(structure, step));
      return here.map((law, k) => `${law} ${there[k]}`);
    });
  } catch (error) {
    if (!isModelFailure(error)) throw error;
    let row = 0;
    return group(() => Array<string>(3).fill(`row ${row++}`));
  }
}

function describeLaws(structure: SwitchingLinearStructure, step: Step): string[] {
  const { regimes: chain, readsPreviousRegime } = structure;
  const text = (count: number, lawOf: (index: number) => object): string =>
    Array.from({ length: count }, (_, index) => Object.values(lawOf(index)).join()).join();
  const observation = text(chain.size, (regime) => structure.observation(regime, step));
  if (step.time === 0) {
    return [
      `first ${chain.initial(step).join()}`,
      `first ${text(chain.size, (regime) => structure.initial(regime, step))}`,
      observation,
    ];
  }
  const pairs = chain.size * (readsPreviousRegime ? chain.size : 1);
  const moves = text(pairs, (pair) =>
    structure.transition(pair % chain.size, Math.floor(pair / chain.size), step),
  );
  return [chain.transition(step).join(), moves, observation];
}
