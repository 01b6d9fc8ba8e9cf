import { counted, quoted } from "../text.js";
import { readCell } from "./cells.js";
import { DAY, type DateOrder, parseDate } from "./dates.js";

/** Where the rows lie in time. The methods never see this: to them, each row is one step after the last. */
export interface Timeline {
  /** Whether `times` are milliseconds since 1970, and not plain numbers such as years. */
  readonly isDates: boolean;
  /** NaN for a label that cannot be read. */
  readonly times: readonly number[];
}

const ORDERS: readonly DateOrder[] = ["day-first", "month-first", "year-first"];

/** Reads labels as dates or numbers. Of the ways to read 01/02/03, it takes the one with the evenest steps. */
export function readTimeline(labels: readonly string[]): Timeline | undefined {
  const readings: Timeline[] = [];
  for (const order of [...ORDERS, undefined]) {
    const read = (label: string): number => (order ? parseDate(label, order) : toNumber(label));
    const sample = labels.slice(0, 10).map(read);
    if (sample.every(Number.isNaN)) continue;
    const timeline = { isDates: order !== undefined, times: labels.map(read) };
    readings.push(timeline);
    // A label that starts with its year reads the same in every order.
    if (/^\d{4}\D/.test(labels[0]) && !timeline.times.some(Number.isNaN)) return timeline;
  }
  const cost = (timeline: Timeline): number => {
    const { unread, backwards, repeats, skips } = findFaults(timeline);
    return 3 * unread.length + 2 * (backwards.length + repeats.length) + skips.length;
  };
  const [best] = readings
    .map((timeline) => ({ timeline, cost: cost(timeline) }))
    .sort((a, b) => a.cost - b.cost);
  return best?.timeline;
}

/** A kind of break in the run of labels: what the column does, and what that means for the user. */
const FAULTS = {
  unread: ["cannot be read as a time", "Check that this is a row of data."],
  backwards: ["runs backwards", "Rows are taken in the file's order, so put the oldest first."],
  repeats: ["repeats", "Each row counts as a step of its own."],
  skips: ["skips", "Each row counts as one step; add a row with empty values for a missing one."],
} as const;

export type Fault = keyof typeof FAULTS;

/** A column of labels, with the place of each in its file. */
export interface LabelColumn {
  readonly header: string;
  readonly texts: readonly string[];
  readonly places: readonly string[];
}

/** A warning for each kind of break in the labels. If they are only a part of the column, breaks are not counted. */
export function timelineWarnings(
  timeline: Timeline,
  { header, texts, places }: LabelColumn,
  extent: "whole" | "part",
): Map<Fault, string> {
  const warnings = new Map<Fault, string>();
  for (const [fault, rows] of Object.entries(findFaults(timeline)) as [Fault, number[]][]) {
    if (rows.length === 0) continue;
    const [[row], [deed, advice]] = [rows, FAULTS[fault]];
    const after = fault === "unread" ? "" : ` after ${quoted(texts[row - 1])}`;
    const count = rows.length > 1 ? ` in ${counted(rows.length, "place")}, first` : "";
    const where = `${extent === "whole" ? count : ", first"} at ${places[row]}`;
    warnings.set(fault, `The column ${header} ${deed}${where} (${quoted(texts[row])}${after}). ${advice}`);
  }
  return warnings;
}

function toNumber(label: string): number {
  const { point, comma } = readCell(label);
  return point ?? comma ?? NaN;
}

function findFaults(timeline: Timeline): Record<Fault, number[]> {
  const ticks = timeline.isDates ? calendarTicks(timeline.times) : timeline.times;
  const steps = ticks.map((tick, row) => tick - ticks[row - 1]);
  const forward = Float64Array.from(steps.filter((step) => step > 0)).sort();
  const usual = forward[(forward.length - 1) >> 1];
  const rowsWhere = (holds: (row: number) => boolean): number[] => [...ticks.keys()].filter(holds);
  return {
    unread: rowsWhere((row) => Number.isNaN(ticks[row])),
    backwards: rowsWhere((row) => steps[row] < 0),
    repeats: rowsWhere((row) => steps[row] === 0),
    skips: rowsWhere((row) => steps[row] > 1.5 * usual),
  };
}

/** Counts in working days where the dates are whole days and none falls on a weekend. */
function calendarTicks(times: readonly number[]): readonly number[] {
  // Day 4 of 1970 was a Monday.
  const days = times.map((time) => time / DAY - 4);
  const weekday = (day: number): number => day - 7 * Math.floor(day / 7);
  const isWorking = days.every((day) => Number.isNaN(day) || (Number.isInteger(day) && weekday(day) < 5));
  return isWorking ? days.map((day) => 5 * Math.floor(day / 7) + weekday(day)) : times;
}
