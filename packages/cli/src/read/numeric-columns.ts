import { DataError } from "@seqbayes/models";
import type { TableOptions } from "./api.js";
import { isValue } from "./cells.js";
import { matchHeaders } from "./columns.js";
import { readLines } from "./lines.js";
import type { Source } from "./source.js";
import { DELIMITERS, NO_DELIMITER, splitLine } from "./split-line.js";

/** How many rows decide whether a column holds numbers. */
const SAMPLE_ROWS = 20;
const NAMES_A_ROW = /^(|id|.*[_ ]id|index|row|unnamed: 0|date|time|timestamp|datetime)$/i;
const BLANK_OR_COMMENT = /^\s*($|#(\s|#*$))/;

/**
 * The headers of the columns of numbers in a table that starts with its header, but for those that name the rows.
 * It reads only the head, and gives back a source that starts again from the top.
 */
export async function numericColumns(
  source: Source,
  { label, missing, encoding }: Pick<TableOptions, "label" | "missing" | "encoding">,
): Promise<{ source: Source; names: string[] }> {
  const rest = source.bytes[Symbol.asyncIterator]();
  const head: Uint8Array[] = [];
  async function* bytes(isPeeking: boolean): AsyncGenerator<Uint8Array> {
    if (!isPeeking) {
      yield* head.splice(0);
      return yield* { [Symbol.asyncIterator]: () => rest };
    }
    for (let next = await rest.next(); !next.done; next = await rest.next()) {
      head.push(next.value);
      yield next.value;
    }
  }
  const texts: string[] = [];
  for await (const lines of readLines(
    { ...source, bytes: bytes(true) },
    { encoding, warn: () => undefined },
  )) {
    for (const { text } of lines)
      if (texts.length <= SAMPLE_ROWS && !BLANK_OR_COMMENT.test(text)) texts.push(text);
    if (texts.length > SAMPLE_ROWS) break;
  }

  for (const delimiter of /^\s*[[{]/.test(texts[0] ?? "") ? [] : DELIMITERS) {
    const [headers, ...rows] = texts
      .map((text) => splitLine(text, delimiter))
      .filter((cells) => typeof cells !== "string");
    if (headers === undefined || (delimiter !== NO_DELIMITER && headers.length < 2)) continue;
    if (headers.every((header) => isValue(header))) break;
    const labelled = label === undefined ? [] : matchHeaders([label], headers)[0];
    // A stray word must reach the reader, which names its line, and not hide its column.
    const holdsNumbers = (k: number): boolean => {
      const cells = rows.map((row) => row[k] ?? "").filter((cell) => cell !== "");
      return 2 * cells.filter((cell) => isValue(cell, missing)).length > cells.length;
    };
    const names = headers.filter(
      (header, k) => !NAMES_A_ROW.test(header) && !labelled.includes(k) && holdsNumbers(k),
    );
    if (names.length > 0) return { source: { ...source, bytes: bytes(false) }, names };
  }
  await rest.return?.();
  throw new DataError(
    `${source.name} does not start with a header over columns of numbers; name them with --columns a,b,c`,
  );
}
