import type { Model, Step } from "@seqbayes/models";
import { isObserved, need } from "@seqbayes/models";

/**
 * The log joint density of the data and a path, as a function of the model. The path is laid out row by row, and
 * may change in place between calls. A call allocates nothing, and stops at the first row of density zero.
 */
export function pathDensity(
  path: Float64Array,
  size: number,
  stepAt: (time: number) => Step,
): (model: Model) => number {
  const rows = Array.from({ length: path.length / size }, (_, time) =>
    path.subarray(time * size, (time + 1) * size),
  );
  const term = new Float64Array(1);
  return (model) => {
    const states = need(model, "stateDensity", "pgas");
    const observations = need(model, "observationDensity", "pgas");
    let total = 0;
    for (let time = 0; time < rows.length && total > -Infinity; time++) {
      const step = stepAt(time);
      const previous = time > 0 ? rows[time - 1] : undefined;
      if (previous) states.transition(term, rows[time], previous, step);
      else states.initial(term, rows[time], step);
      total += term[0];
      if (!isObserved(step)) continue;
      observations.logDensity(term, rows[time], previous, step);
      total += term[0];
    }
    return total;
  };
}
