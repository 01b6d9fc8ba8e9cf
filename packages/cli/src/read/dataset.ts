import { DataError } from "@seqbayes/models";
import { checkLimit, LIMITS } from "../limits.js";
import type { TableOptions } from "./api.js";
import { readRows } from "./rows.js";
import type { Source } from "./source.js";
import { readTimeline, type Timeline, timelineWarnings } from "./timeline.js";

/** What names the rows of a table. */
export interface Labels {
  readonly header: string;
  readonly texts: readonly string[];
  /** Absent when the labels are neither dates nor numbers. */
  readonly timeline?: Timeline;
}

/** A whole table in memory. */
export interface Dataset {
  readonly file: string;
  readonly length: number;
  /** By the model's names, with NaN for a gap. */
  readonly columns: Readonly<Record<string, Float64Array>>;
  readonly labels?: Labels;
  /** Where the file has each row. */
  readonly places: readonly string[];
}

/** Reads a table to its end, and warns of dates that run backwards, repeat or skip. */
export async function readDataset(source: Source, options: TableOptions): Promise<Dataset> {
  const { names, warn } = options;
  const cells = names.map((): number[] => []);
  const places: string[] = [];
  const texts: string[] = [];
  let header: string | undefined;
  const wayOut = "split the file, or stream it through createFilter of @seqbayes/filters";
  const mostRows = Math.min(LIMITS.rows, Math.floor(LIMITS.tableValues / names.length));
  const what = `the rows of ${source.name}`;
  for await (const { place, label, values } of readRows(source, options)) {
    checkLimit(what, places.push(place), mostRows, wayOut);
    values.forEach((value, k) => cells[k].push(value));
    header = label?.header;
    if (label !== undefined) texts.push(label.text);
  }
  if (places.length === 0) throw new DataError(`${source.name} has no rows of data`);

  const columns = Object.fromEntries(names.map((name, k) => [name, Float64Array.from(cells[k])]));
  const dataset = { file: source.name, length: places.length, columns, places };
  if (header === undefined) return dataset;
  const timeline = readTimeline(texts);
  if (timeline !== undefined)
    for (const warning of timelineWarnings(timeline, { header, texts, places }, "whole").values())
      warn(warning);
  return { ...dataset, labels: { header, texts, timeline } };
}

/** Adds the place in the file to a library's message, which counts rows from 0. */
export function withPlace(message: string, { file, places, labels }: Dataset): string {
  return message.replace(/\brow (\d+)\b/, (phrase, row: string) => {
    const [place, label] = [places[Number(row)], labels?.texts[Number(row)]];
    return place === undefined ? phrase : `${phrase} (${label ? `${label}, ` : ""}${place} of ${file})`;
  });
}
