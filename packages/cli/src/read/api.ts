import type { DecodeOptions } from "./decode.js";
import type { Line } from "./lines.js";

/** What stands between the whole and the fraction of a number. */
export type DecimalMark = "point" | "comma";

/** What to read from a table, and how. */
export interface TableOptions extends DecodeOptions {
  /** The model's names for the columns to read. */
  readonly names: readonly string[];
  /** The header of each name whose column is called something else. */
  readonly headers?: ReadonlyMap<string, string>;
  /** The header of the column that labels the rows. Default: a column of dates or times, if there is one. */
  readonly label?: string;
  /** Default: the mark that the file's numbers show. */
  readonly decimal?: DecimalMark;
  /** More spellings of a gap, such as "-999". */
  readonly missing?: readonly string[];
}

/** The text that names a row, such as its date, with the header of its column. */
export interface Label {
  readonly header: string;
  readonly text: string;
}

/** A row as the file spells it. */
export interface RawRow {
  /** "line 12", or "record 12" in a JSON document. */
  readonly place: string;
  readonly label?: Label;
  /** One for each name. A number comes from JSON, where it has only one reading. */
  readonly cells: readonly (string | number)[];
  /** What parted the cells, which hints at the decimal mark. */
  readonly delimiter?: string;
}

/** A row as numbers. */
export interface DataRow extends Pick<RawRow, "place" | "label"> {
  /** One for each name, with NaN for a gap. */
  readonly values: readonly number[];
}

/** Turns the lines of one format into rows. It may hold lines back until later ones explain them. */
export interface Format {
  take(line: Line): Iterable<RawRow>;
  finish(): Iterable<RawRow>;
}
