import { DataError } from "@seqbayes/models";
import type { DataRow, Format, TableOptions } from "./api.js";
import { DelimitedFormat } from "./delimited.js";
import { JSON_START, JsonFormat } from "./json.js";
import { readLines } from "./lines.js";
import { NumberReader } from "./number-reader.js";
import type { Source } from "./source.js";

/** A blank line or a comment, which does not tell the format. */
const NOTHING_YET = /^\s*($|\/\/)/;

/**
 * The rows of a table in any format that we read, each as soon as it is certain, in memory that does not grow
 * (but for a JSON document). The source may be endless. Every command reads its data through this.
 *
 * @throws DataError naming the file, the line and the cause.
 */
export async function* readRows(source: Source, options: TableOptions): AsyncGenerator<DataRow> {
  const numbers = new NumberReader(source.name, options);
  let format: Format | undefined;
  for await (const lines of readLines(source, options)) {
    for (const line of lines) {
      if (format === undefined && NOTHING_YET.test(line.text)) continue;
      format ??= new (JSON_START.test(line.text) ? JsonFormat : DelimitedFormat)(source.name, options);
      for (const raw of format.take(line)) for (const row of numbers.take(raw)) yield row;
    }
  }
  if (format === undefined) throw new DataError(`${source.name} is empty`);
  for (const raw of format.finish()) for (const row of numbers.take(raw)) yield row;
  yield* numbers.finish();
}
