import type { DataRow } from "./api.js";
import { type Fault, readTimeline, timelineWarnings } from "./timeline.js";

/** How many rows already checked show the order of day and month, and the usual step, for those that follow. */
const CONTEXT = 128;
const MOST_ROWS = 1024;

/** Warns of dates that run backwards, repeat or skip in rows that may never end: once for each kind of break. */
export class LabelWatch {
  #header = "";
  readonly #texts: string[] = [];
  readonly #places: string[] = [];
  readonly #warned = new Set<Fault>();

  constructor(private readonly warn: (warning: string) => void) {}

  take({ label, place }: DataRow): void {
    if (label === undefined) return;
    this.#header = label.header;
    this.#texts.push(label.text);
    if (this.#places.push(place) === MOST_ROWS) this.check();
  }

  /** Gives any warning that the rows so far call for. */
  check(): void {
    const column = { header: this.#header, texts: this.#texts, places: this.#places };
    const timeline = readTimeline(column.texts);
    for (const [fault, warning] of timeline ? timelineWarnings(timeline, column, "part") : []) {
      if (!this.#warned.has(fault)) this.warn(warning);
      this.#warned.add(fault);
    }
    for (const list of [column.texts, column.places]) list.splice(0, list.length - CONTEXT);
  }
}
