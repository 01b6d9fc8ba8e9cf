import { DataError } from "@seqbayes/models";
import { quoted } from "../text.js";
import type { DataRow, DecimalMark, RawRow, TableOptions } from "./api.js";
import { readCell, type Readings } from "./cells.js";

/** How many rows may wait for a number that shows the decimal mark. */
const PATIENCE = 10_000;

interface Waiting {
  readonly row: RawRow;
  readonly readings: readonly Readings[];
}

/**
 * Turns cells into numbers under one decimal mark for the whole file. Rows with a cell like 1,234 wait until
 * another cell shows which mark that is.
 */
export class NumberReader {
  #mark: DecimalMark | undefined;
  /** Why the mark is what it is, for the message about a cell that disagrees. */
  #evidence = "--decimal says otherwise";
  #waiting: Waiting[] = [];

  constructor(
    private readonly file: string,
    private readonly options: TableOptions,
  ) {
    this.#mark = options.decimal;
  }

  /** Takes a row, and gives those that are now certain. */
  take(row: RawRow): DataRow[] {
    const readings = row.cells.map((cell) => readCell(cell, this.options.missing));
    readings.forEach((reading, k) => this.#learn(row, k, reading));
    this.#waiting.push({ row, readings });
    const doubtful = this.#mark === undefined && (this.#waiting.length > 1 || readings.some(isAmbiguous));
    return doubtful && this.#waiting.length < PATIENCE ? [] : this.finish();
  }

  /** Gives the rows that still wait. */
  finish(): DataRow[] {
    const mark = this.#mark ?? this.#presume();
    return this.#waiting.splice(0).map(({ row: { place, label }, readings }) => ({
      place,
      label,
      values: readings.map((reading) => reading[mark] ?? NaN),
    }));
  }

  #learn(row: RawRow, k: number, reading: Readings): void {
    const { point, comma } = reading;
    if (Object.is(point, comma) && point !== undefined) return;
    if (point === undefined && comma === undefined) {
      const fix = "correct it, leave the cell empty for a gap, or name it with --missing";
      throw new DataError(`${this.#describe(row, k)}, which is not a finite number; ${fix}`);
    }
    if (this.#mark === undefined) {
      // Outside the formats of spreadsheets that write decimal commas, 1.234 means what it seems to.
      const plain = String(row.cells[k]).includes(".") && row.delimiter !== ";" && row.delimiter !== "\t";
      if (isAmbiguous(reading) && !plain) return;
      this.#settle(point === undefined ? "comma" : "point", row, k);
    } else if (reading[this.#mark] === undefined) {
      const other = this.#mark === "point" ? "comma" : "point";
      throw new DataError(
        `${this.#describe(row, k)}, with a decimal ${other}, but ${this.#evidence}; use one mark throughout, and name it with --decimal`,
      );
    }
  }

  /** The mark of a file in which no number has shown it. */
  #presume(): DecimalMark {
    const [first] = this.#waiting;
    const k = first?.readings.findIndex(isAmbiguous) ?? -1;
    if (k < 0) return "point";
    const { row, readings } = first;
    const hasComma = String(row.cells[k]).includes(",");
    const hasWhole = this.#waiting.some((other) => /^[+-]?[1-9]\d*$/.test(String(other.row.cells[k])));
    const choice = `${readings[k].point} (--decimal point) or ${readings[k].comma} (--decimal comma)`;
    const doubt = `${this.#describe(row, k)}, which may be ${choice}`;
    if (hasComma ? row.delimiter !== "," : hasWhole) throw new DataError(`${doubt}; say which`);
    if (row.delimiter !== "\t") this.options.warn(`${doubt}. It was read as the first.`);
    return this.#settle("point", row, k);
  }

  #settle(mark: DecimalMark, row: RawRow, k: number): DecimalMark {
    this.#evidence = `${row.place} has ${quoted(String(row.cells[k]))}`;
    return (this.#mark = mark);
  }

  #describe({ place, cells }: RawRow, k: number): string {
    const name = this.options.names[k];
    return `${this.file}, ${place}: ${this.options.headers?.get(name) ?? name} is ${quoted(String(cells[k]))}`;
  }
}

function isAmbiguous({ point, comma }: Readings): boolean {
  return point !== undefined && comma !== undefined && !Object.is(point, comma);
}
