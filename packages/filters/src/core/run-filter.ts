import type { Data, RunOptions, StateResult, Step } from "@seqbayes/models";
import { OptionError, readSeries, stepsOf, trackProgress, TrackRecorder } from "@seqbayes/models";
import type { OnlineFilter } from "./online-filter.js";

/** The most rows that are taken between two looks at the abort signal. */
const RUN = 4096;

/**
 * Takes a new filter through the data, and calls `visit` after each row. It stops at a row that no state can
 * explain, without visiting it. This is the forward pass of every batch method.
 */
export function feedFilter(
  filter: OnlineFilter,
  data: Data,
  options: RunOptions = {},
  visit?: (step: Step) => void,
): void {
  if (filter.rows > 0)
    throw new OptionError(`the filter has already taken ${filter.rows} rows; go on with update`);
  const series = readSeries(filter.model, data);
  const stepAt = stepsOf(filter.model, series);
  const report = trackProgress(options, "filtering", series.length);
  const watched = visit !== undefined || options.onProgress !== undefined;
  for (let time = 0; time < series.length; time++) {
    if (!watched && filter.advanceRows)
      time += filter.advanceRows(series, Math.min(time + RUN, series.length - 1));
    const step = stepAt(time);
    filter.advance(step);
    if (filter.impossibleAt !== undefined) return;
    visit?.(step);
    report(time + 1);
  }
}

/** Takes a new filter through the data, and collects its estimate at every row. */
export function runFilter(filter: OnlineFilter, data: Data, options: RunOptions = {}): StateResult {
  const series = readSeries(filter.model, data);
  const recorder = new TrackRecorder(filter.model.states, series.length, filter.withErrors);
  const names = Object.keys(filter.diagnostics);
  const columns = names.map(() => new Float64Array(series.length).fill(NaN));
  feedFilter(filter, series, options, ({ time }) => {
    filter.summarize(recorder.summary);
    recorder.record(time);
    for (let k = 0; k < names.length; k++) columns[k][time] = filter.diagnostics[names[k]];
  });
  const diagnostics = Object.fromEntries(names.map((name, k) => [name, columns[k]]));
  return { ...filter.outcome(), states: recorder.tracks, ...(names.length > 0 && { diagnostics }) };
}
