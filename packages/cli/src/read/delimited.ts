import { DataError } from "@seqbayes/models";
import { counted, quoted } from "../text.js";
import type { Format, RawRow, TableOptions } from "./api.js";
import { type Columns, findColumns } from "./columns.js";
import { type Header, HeaderSearch } from "./header.js";
import type { Line } from "./lines.js";
import { splitLine } from "./split-line.js";

/** Not #N/A or #DIV/0!, which are cells. */
const COMMENT = /^\s*#(\s|#*$)/;
const TOTAL = /^((grand |sub)?totals?|sum(me)?|average|mean|gesamt):?$/i;
const MOST_LINES_IN_A_CELL = 100;

/** CSV and its kin, as people save them. */
export class DelimitedFormat implements Format {
  readonly #search: HeaderSearch;
  #header: Header | undefined;
  #columns: Columns | undefined;
  /** The lines of a row whose quote is still open. */
  #open: Line[] = [];
  /** Empty rows, which are gaps only if another row follows. */
  #blanks: Line[] = [];
  #warnedOfBlanks = false;
  #firstCell: string | undefined;

  constructor(
    private readonly file: string,
    private readonly options: TableOptions,
  ) {
    this.#search = new HeaderSearch(file, options);
  }

  *take(line: Line): Iterable<RawRow> {
    if (this.#header !== undefined) return yield* this.#readLine(line, this.#header);
    const header = this.#search.take(line);
    if (header !== undefined) yield* this.#begin(header);
  }

  *finish(): Iterable<RawRow> {
    if (this.#header === undefined) yield* this.#begin(this.#search.finish());
    if (this.#open.length > 0) throw this.#fault(this.#open[0], "a quote is opened and never closed");
  }

  *#begin(header: Header): Iterable<RawRow> {
    this.#header = header;
    for (const line of this.#search.lines) if (line.number > header.line) yield* this.#readLine(line, header);
  }

  *#readLine(next: Line, header: Header): Iterable<RawRow> {
    if (this.#open.length === 0 && COMMENT.test(next.text)) return;
    const lines = [...this.#open.splice(0), next];
    const [line] = lines;
    const cells = splitLine(lines.map(({ text }) => text).join("\n"), header.delimiter);
    if (cells === "open quote" && lines.length < MOST_LINES_IN_A_CELL) {
      this.#open = lines;
    } else if (typeof cells === "string") {
      throw this.#fault(line, "a quote is not closed at the end of its cell");
    } else if (cells.every((cell) => cell === "") && !(cells.length === 1 && line.text.includes('"'))) {
      const mayBeGap = header.cells.length === 1 || cells.length >= header.cells.length;
      if (this.#columns !== undefined && mayBeGap) this.#blanks.push(line);
    } else {
      this.#checkShape(line, cells, header);
      const columns = (this.#columns ??= findColumns(this.file, header.cells, cells, this.options));
      yield* this.#gaps(columns);
      yield {
        place: `line ${line.number}`,
        label: columns.labelOf?.(cells),
        cells: columns.values.map((k) => cells[k]),
        delimiter: header.delimiter,
      };
    }
  }

  /** Where rows carry labels, one without is only spacing. Elsewhere it holds the place of a missing value. */
  #gaps({ labelOf, values }: Columns): RawRow[] {
    const blanks = this.#blanks.splice(0);
    if (labelOf !== undefined || blanks.length === 0) return [];
    if (!this.#warnedOfBlanks) {
      this.options.warn(`Empty rows between values were read as gaps, first at line ${blanks[0].number}.`);
    }
    this.#warnedOfBlanks = true;
    return blanks.map(({ number }) => ({ place: `line ${number}`, cells: values.map(() => "") }));
  }

  #checkShape(line: Line, cells: readonly string[], header: Header): void {
    const width = header.cells.findLastIndex((cell) => cell !== "") + 1;
    const tooWide = cells.slice(header.cells.length).some((cell) => cell !== "");
    if (tooWide || cells.length < width) {
      const expected = header.line > 0 ? `the header at line ${header.line}` : "the first row";
      const hint = tooWide && header.delimiter === "," ? "; a number with a comma in it needs quotes" : "";
      const found = `${quoted(line.text)} has ${counted(cells.length, "cell")}`;
      throw this.#fault(line, `${found}, but ${expected} has ${width}${hint}`);
    }
    // A word that stands there from the first row on is a value of its column.
    this.#firstCell ??= cells[0];
    if (TOTAL.test(cells[0]) && cells[0] !== this.#firstCell) {
      throw this.#fault(line, `the row ${quoted(cells[0])} sums up the others; remove it`);
    }
  }

  #fault({ number }: Line, cause: string): DataError {
    return new DataError(`${this.file}, line ${number}: ${cause}`);
  }
}
