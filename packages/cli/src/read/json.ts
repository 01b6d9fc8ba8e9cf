import { DataError } from "@seqbayes/models";
import { checkLimit, LIMITS } from "../limits.js";
import type { Format, RawRow, TableOptions } from "./api.js";
import { type Columns, findColumns, matchHeaders, wantedHeaders } from "./columns.js";
import { type Fields, toRecords } from "./json-records.js";
import type { Line } from "./lines.js";

/** The first line of JSON, and not a title or a header in brackets, such as [Export] or [date]. */
export const JSON_START = /^\s*(\{|\[\s*($|[[\]{"\d-]|null|NaN))/;

/** A JSON document, or JSON Lines, which is told by a first line that is whole by itself. */
export class JsonFormat implements Format {
  #isLines = false;
  /** The document so far. Blank lines stand for those before it, so that positions give line numbers. */
  #document: string | undefined;
  #table: { readonly headers: readonly string[]; readonly columns: Columns } | undefined;
  readonly #absent = new Set<string>();

  constructor(
    private readonly file: string,
    private readonly options: TableOptions,
  ) {}

  *take({ number, text }: Line): Iterable<RawRow> {
    if (this.#document !== undefined) {
      this.#document += `\n${text}`;
      const what = `the characters of ${this.file}`;
      return checkLimit(what, this.#document.length, LIMITS.textCharacters, "save it as JSON Lines or CSV");
    }
    if (text.trim() === "") return;
    const parsed = parseJson(text);
    if (parsed instanceof SyntaxError) {
      if (this.#isLines) throw this.#syntaxError(`line ${number}`, parsed);
      this.#document = "\n".repeat(number - 1) + text;
    } else {
      this.#isLines = true;
      yield* this.#rows(parsed, `line ${number}`);
    }
  }

  *finish(): Iterable<RawRow> {
    if (this.#document === undefined) return;
    const parsed = parseJson(this.#document);
    if (!(parsed instanceof SyntaxError)) return yield* this.#rows(parsed);
    throw this.#syntaxError(`line ${lineOfFault(this.#document, parsed)}`, parsed);
  }

  *#rows(value: unknown, line?: string): Iterable<RawRow> {
    const wanted = wantedHeaders(this.options).slice(0, this.options.names.length);
    const records = toRecords(value, wanted, [this.file, line].filter(Boolean).join(", "));
    if (records.length === 0) return;
    const { headers, columns } = (this.#table ??= this.#findTable(records));
    for (const [index, record] of records.entries()) {
      const place = records.length === 1 && line !== undefined ? line : `record ${index + 1}`;
      const label = columns.labelOf?.(headers.map((header) => String(record.get(header) ?? "")));
      yield { place, label, cells: columns.values.map((k) => this.#cell(record, headers[k], place)) };
    }
  }

  #findTable(records: readonly Fields[]): { headers: string[]; columns: Columns } {
    const keys = new Set<string>();
    for (const record of records) for (const key of record.keys()) keys.add(key);
    const headers = [...keys];
    const first = headers.map((header) => String(records[0].get(header) ?? ""));
    return { headers, columns: findColumns(this.file, headers, first, this.options) };
  }

  #cell(record: Fields, header: string, place: string): string | number {
    const cell = record.get(header) ?? [...record.values()][matchHeaders([header], [...record.keys()])[0][0]];
    const vector = header.replace(/\[\d+\]$/, "");
    if (cell === undefined && record.get(vector) === "") return "";
    const isMisshapen =
      cell === undefined
        ? record.has(vector) || record.has(`${vector}[0]`)
        : record.has(`${vector}[${this.#sizeOf(vector)}]`);
    if (isMisshapen) {
      throw new DataError(`${this.file}, ${place}: ${vector} does not have the shape that the model reads`);
    }
    if (cell !== undefined) return cell;
    if (!this.#absent.has(header)) {
      this.options.warn(`Records with no ${header} were read as gaps, first at ${place}.`);
    }
    this.#absent.add(header);
    return "";
  }

  /** How many components of a vector the model reads, unless `--column` picks among them. */
  #sizeOf(vector: string): number {
    const { names, headers } = this.options;
    return headers?.size ? Infinity : names.filter((name) => name.startsWith(`${vector}[`)).length;
  }

  #syntaxError(place: string, { message }: SyntaxError): DataError {
    const cause = message.replace(/( in JSON)? at position.*|, \S*".*is not valid JSON$/s, "");
    return new DataError(`${this.file}, ${place}: this is not valid JSON (${cause})`);
  }
}

/** Parses JSON, and the NaN and Infinity that Python writes into it. */
export function parseJson(text: string): unknown {
  const standard = /NaN|Infinity/.test(text)
    ? text.replace(/"(?:[^"\\\n]|\\.)*"|(NaN|-?Infinity)/g, (match, word) => (word ? `"${word}"` : match))
    : text;
  try {
    return JSON.parse(standard.trimEnd());
  } catch (error) {
    if (error instanceof SyntaxError) return error;
    throw error;
  }
}

/** The engine does not always give a position, so this finds the first line at which a beginning fails alike. */
function lineOfFault(document: string, { message }: SyntaxError): number {
  const lines = document.trimEnd().split("\n");
  const gist = (text: string): string => text.replace(/, \S*".*is not valid JSON$/s, "");
  if (message.includes("end of JSON")) return lines.length;
  let [low, high] = [1, lines.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    const parsed = parseJson(lines.slice(0, middle).join("\n"));
    if (parsed instanceof SyntaxError && gist(parsed.message) === gist(message)) high = middle;
    else low = middle + 1;
  }
  return low;
}
