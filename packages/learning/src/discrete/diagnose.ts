import { isObserved, paramEntries, stepsOf } from "@seqbayes/models";
import type { BaumWelchOptions } from "./api.js";
import type { Climb } from "./climb.js";
import { searchedSpace } from "./maximization.js";
import { estimatorOf, type Problem } from "./problem.js";

/** A state or component that explains fewer rows than this is empty. */
const EMPTY = 0.01;

/** A logarithmic coordinate that has moved this far is on its way to the end of its support. */
const RUNAWAY = 15;

/** What the user should know about the end of a fit. */
export function diagnose(problem: Problem, result: Climb, options: BaumWelchOptions): string[] {
  const warnings = [...emptyParts(problem, result), ...runaways(problem, result)];
  for (const name of problem.unseen) {
    warnings.push(`${name} is missing at every row, so the data say nothing of its parameters.`);
  }
  if (result.floored.length > 0) {
    warnings.push(
      `The noise is degenerate: ${result.floored.join(", ")} rests on the variance floor, so the likelihood depends on that floor. Look for repeated values or collinear columns, use fewer states, or set varianceFloor.`,
    );
  }
  const solved = estimatorOf(problem.model, problem.centre)?.solved ?? [];
  if (options.varianceFloor !== undefined && !solved.includes("sd") && !solved.includes("covariance0")) {
    warnings.push("The option varianceFloor has no effect on this model; bound a parameter by its support.");
  }
  return warnings;
}

function emptyParts({ sequences, centre }: Problem, { end: { model, posteriors } }: Climb): string[] {
  const { size } = model.finite;
  const rows = new Array<number>(size).fill(0);
  posteriors.forEach(({ marginals }, s) => {
    const stepAt = stepsOf(model, sequences[s]);
    for (let time = 0; time < sequences[s].length; time++) {
      if (isObserved(stepAt(time))) for (let k = 0; k < size; k++) rows[k] += marginals[time * size + k];
    }
  });
  const count = estimatorOf(model, centre)?.components?.count ?? 0;
  const weights = count > 0 ? paramEntries(model.params.weights) : [];
  const empty = rows.flatMap((total, state) => {
    if (total < EMPTY) return [`State ${state}`];
    const shares = weights.slice(state * count, (state + 1) * count);
    return shares.flatMap((share, m) =>
      share * total < EMPTY ? [`Component ${m}${size > 1 ? ` of state ${state}` : ""}`] : [],
    );
  });
  return empty.map(
    (part) =>
      `${part} is empty: it explains no row, so the data say nothing of its parameters. Use fewer, or another start.`,
  );
}

function runaways(problem: Problem, { end }: Climb): string[] {
  const space = searchedSpace(problem, problem.model);
  const [start, finish] = [space.toVector(), space.toVector(end.model.params)];
  return space.labels
    .filter((_, k) => space.logarithmic[k] && Math.abs(finish[k] - start[k]) > RUNAWAY)
    .map(
      (label) =>
        `The parameter ${label} has run towards a bound of its support, so the fit may be degenerate.`,
    );
}
