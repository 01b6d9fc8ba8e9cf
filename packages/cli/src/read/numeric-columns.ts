import { DataError } from "@seqbayes/models";
import { checkLimit, LIMITS } from "../limits.js";
import type { TableOptions } from "./api.js";
import { isNumber, isValue } from "./cells.js";
import { matchHeaders } from "./columns.js";
import { toRecords } from "./json-records.js";
import { JSON_START, parseJson } from "./json.js";
import { readLines } from "./lines.js";
import { peekAt, type Source } from "./source.js";
import { DELIMITERS, NO_DELIMITER, splitLine } from "./split-line.js";

/** How many rows decide whether a column holds numbers. */
const SAMPLE_ROWS = 20;
const NAMES_A_ROW = /^(|id|.*[_ ]id|index|row|unnamed: 0|date|time|timestamp|datetime)$/i;
const BLANK_OR_COMMENT = /^\s*($|#(\s|#*$))/;

/** One way to read the head of a table. */
interface Head {
  readonly headers: readonly string[];
  readonly rows: readonly (readonly string[])[];
}

/**
 * The headers of a table's columns of numbers, but for those that name the rows. It reads only the head (or the whole
 * of a JSON document), and gives back a source that starts again from the top.
 */
export async function numericColumns(
  source: Source,
  { label, missing, encoding }: Pick<TableOptions, "label" | "missing" | "encoding">,
): Promise<{ source: Source; names: string[] }> {
  const { head, whole, close } = peekAt(source);
  const texts = await firstLines(head, encoding);
  if (texts.length === 0) throw new DataError(`${source.name} is empty`);
  for (const { headers, rows } of JSON_START.test(texts[0]) ? jsonHeads(texts) : delimitedHeads(texts)) {
    const labelled = label === undefined ? [] : matchHeaders([label], headers)[0];
    // A stray word must reach the reader, which names its line, and not hide its column.
    const holdsNumbers = (k: number): boolean => {
      const cells = rows.map((row) => row[k] ?? "").filter((cell) => cell !== "");
      return 2 * cells.filter((cell) => isValue(cell, missing)).length > cells.length;
    };
    const names = headers.filter(
      (header, k) => !NAMES_A_ROW.test(header) && !labelled.includes(k) && holdsNumbers(k),
    );
    if (names.length > 0) return { source: whole, names };
  }
  await close();
  throw new DataError(
    `${source.name} shows no header over columns of numbers; name them with --columns a,b,c`,
  );
}

async function firstLines(source: Source, encoding: string | undefined): Promise<string[]> {
  const texts: string[] = [];
  let [withDigits, size, isDocument] = [0, 0, false];
  for await (const lines of readLines(source, { encoding, warn: () => undefined })) {
    for (const { text } of lines) {
      if (BLANK_OR_COMMENT.test(text)) continue;
      if (texts.push(text) === 1)
        isDocument = JSON_START.test(text) && parseJson(text) instanceof SyntaxError;
      if (/\d/.test(text)) withDigits++;
      size += text.length;
      if (!isDocument && (withDigits > SAMPLE_ROWS || texts.length > LIMITS.preambleLines + SAMPLE_ROWS))
        return texts;
    }
    checkLimit(
      `the characters of ${source.name}`,
      size,
      LIMITS.textCharacters,
      "save it as JSON Lines or CSV",
    );
  }
  return texts;
}

/** Under each delimiter, the header is the first of the fullest lines before any number. Even tables come first. */
function delimitedHeads(texts: readonly string[]): Head[] {
  const filled = (cells: readonly string[]): number => cells.filter((cell) => cell !== "").length;
  const heads: Head[] = [];
  for (const delimiter of DELIMITERS) {
    const lines = texts
      .map((text) => splitLine(text, delimiter))
      .filter((cells) => typeof cells !== "string");
    const counts = lines
      .slice(
        0,
        Math.max(
          lines.findIndex((cells) => cells.some(isNumber)),
          1,
        ),
      )
      .map(filled);
    const [headers, ...rows] = lines.slice(counts.indexOf(Math.max(...counts)));
    if (headers === undefined || (delimiter !== NO_DELIMITER && headers.length < 2)) continue;
    if (headers.every((header) => isValue(header))) break;
    heads.push({ headers, rows });
  }
  const isEven = ({ headers, rows }: Head): boolean => rows.every((row) => row.length >= filled(headers));
  return [...heads.filter(isEven), ...heads];
}

/** The keys of the first records. Rows that are bare lists have none. */
function jsonHeads(texts: readonly string[]): Head[] {
  const isLines = !(parseJson(texts[0]) instanceof SyntaxError);
  const values = (isLines ? texts : [texts.join("\n")]).map(parseJson);
  try {
    const records = values.flatMap((value) => toRecords(value, [""], "").slice(0, SAMPLE_ROWS));
    const headers = [...new Set(records.flatMap((record) => [...record.keys()]))];
    return [{ headers, rows: records.map((record) => headers.map((key) => String(record.get(key) ?? ""))) }];
  } catch (error) {
    if (error instanceof DataError) return [];
    throw error;
  }
}
