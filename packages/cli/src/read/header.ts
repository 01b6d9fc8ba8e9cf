import { DataError } from "@seqbayes/models";
import { LIMITS } from "../limits.js";
import type { TableOptions } from "./api.js";
import { isNumber, isValue } from "./cells.js";
import { findColumns, matchHeaders, wantedHeaders } from "./columns.js";
import type { Line } from "./lines.js";
import { DELIMITERS, NO_DELIMITER, splitLine } from "./split-line.js";

/** The head of a delimited table. */
export interface Header {
  /** 0 when the file has no header. */
  readonly line: number;
  readonly delimiter: string;
  readonly cells: readonly string[];
}

/**
 * Finds the header among titles and notes: the last line to name the wanted columns before the first row of
 * numbers. The delimiter is the one under which it names them.
 */
export class HeaderSearch {
  /** The lines so far, some of which will prove to be rows. */
  readonly lines: Line[] = [];
  readonly #wanted: readonly string[];
  #candidate: Header | undefined;

  constructor(
    private readonly file: string,
    private readonly options: TableOptions,
  ) {
    this.#wanted = wantedHeaders(options);
  }

  /** Takes the next line, and gives the header once it is certain. */
  take(line: Line): Header | undefined {
    this.lines.push(line);
    const named = splits(line).find(({ cells }) =>
      matchHeaders(this.#wanted, cells).every((matches) => matches.length > 0),
    );
    if (this.#candidate !== undefined && named === undefined && this.#isRow(line, this.#candidate)) {
      return this.#candidate;
    }
    this.#candidate = named ?? this.#candidate;
    if (this.lines.length === 1 && named === undefined) return this.#headless(line);
    if (this.lines.length <= LIMITS.preambleLines) return undefined;
    // Where a table of other columns has begun, more lines would not help, so the limit goes unsaid.
    const hasTable = this.lines.some((seen) => splits(seen).some(({ cells }) => cells.some(isNumber)));
    return this.finish(hasTable ? this.file : `${this.file}, in its first ${this.lines.length} lines,`);
  }

  /**
   * The header, when no more lines will be looked at.
   * @throws DataError naming the columns that the file seems to have instead.
   */
  finish(searched = this.file): Header {
    if (this.#candidate !== undefined) return this.#candidate;
    const guess = this.#likeliestHeader();
    if (guess !== undefined) findColumns(searched, guess.cells, [], this.options);
    throw new DataError(`${searched} has no header; add a first line that names ${this.#wanted.join(", ")}`);
  }

  #isRow({ text }: Line, header: Header): boolean {
    const cells = splitLine(text, header.delimiter);
    if (typeof cells === "string" || cells.length < header.cells.length) return false;
    const values = matchHeaders(this.#wanted, header.cells).slice(0, this.options.names.length);
    return (
      values.every(([k]) => isValue(cells[k], this.options.missing)) && values.some(([k]) => cells[k] !== "")
    );
  }

  /** A bare column of numbers can only be the model's one name. */
  #headless({ text }: Line): Header | undefined {
    const bare = this.#wanted.length === 1 && !this.options.headers?.size && Number.isFinite(Number(text));
    return bare ? { line: 0, delimiter: ",", cells: this.#wanted } : undefined;
  }

  /** The last line of words that is as wide as the table below it. */
  #likeliestHeader(): Header | undefined {
    const allWays = this.lines.map(splits);
    for (const delimiter of [";", "\t", "|", ",", " ", NO_DELIMITER]) {
      const table = allWays.flatMap((ways) => ways.filter((way) => way.delimiter === delimiter));
      if (table.length * 2 < this.lines.filter(({ text }) => text.trim() !== "").length) continue;
      const width = table[table.length >> 1]?.cells.length;
      const wide = table.filter(({ cells }) => cells.length === width);
      const firstRow = wide.findIndex(({ cells }) => cells.some(isNumber));
      const header = firstRow < 0 ? wide[0] : wide[firstRow - 1];
      if (header !== undefined) return header;
    }
    return undefined;
  }
}

/** The ways to split a line, the likelier first. */
function splits({ number, text }: Line): Header[] {
  const present = DELIMITERS.filter((delimiter) => delimiter === NO_DELIMITER || text.includes(delimiter));
  return present.flatMap((delimiter) => {
    const cells = splitLine(delimiter === " " ? text.replace(/^#/, "") : text, delimiter);
    return typeof cells === "string" ? [] : [{ line: number, delimiter, cells }];
  });
}
