import { createStep, type Model, type Step, type SwitchingLinearStructure } from "@seqbayes/models";

/** How far, relatively, rounding may set two rows of probabilities apart. */
const ROUNDING = 1e-12;

/** Whether the regime of this row, after the first, has one law whatever the regime before. */
export function isIndependentAt(
  { regimes, readsPreviousRegime }: SwitchingLinearStructure,
  step: Step,
): boolean {
  const chances = regimes.transition(step);
  for (let at = regimes.size; at < chances.length; at++) {
    if (Math.abs(chances[at] - chances[at % regimes.size]) > ROUNDING * chances[at]) return false;
  }
  return !readsPreviousRegime;
}

/** Whether a switching model is one of mixture noise. Probabilities that vary by row are judged when they are used. */
export function hasIndependentRegimes(model: Model): boolean {
  const structure = model.switchingLinear;
  if (structure === undefined || structure.readsPreviousRegime) return false;
  return (
    !structure.regimes.constantTransition || isIndependentAt(structure, { ...createStep(model), time: 1 })
  );
}
