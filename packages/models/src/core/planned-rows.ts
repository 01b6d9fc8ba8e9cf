import { OptionError } from "./errors.js";
import type { Layout } from "./model.js";
import { wholeNumber } from "./options.js";
import { type Data, readSeries } from "./series.js";

/**
 * Checks the options of a call that makes rows of its own, and gives their number and their inputs, row by row.
 * With inputs, `steps` is by default their length.
 * @param limit The most numbers that the states and observations of all the rows may come to.
 */
export function readPlannedRows(
  caller: string,
  { inputs: names, states, observations }: Layout,
  { steps, inputs }: { readonly steps?: number; readonly inputs?: Data },
  limit: number,
): { steps: number; inputs: Float64Array } {
  const most = limit / (states.length + observations.length);
  if (names.length === 0) {
    if (inputs !== undefined) throw new OptionError(`${caller} was given inputs, but the model reads none`);
    return { steps: wholeNumber("steps", steps, 1, most), inputs: new Float64Array(0) };
  }
  if (inputs === undefined)
    throw new OptionError(`${caller} needs the option inputs, with ${names.join(", ")} at each step`);
  const series = readSeries({ states: [], observations: [], inputs: names }, inputs);
  const length = wholeNumber("steps", steps ?? series.length, 1, most);
  if (length > series.length)
    throw new OptionError(`steps is ${length}, but the inputs cover only ${series.length}`);
  return { steps: length, inputs: series.inputs };
}
