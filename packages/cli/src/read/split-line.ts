import { CsvError, parse } from "csv-parse/sync";

/** The delimiter of a table with one column: a character that no text holds. */
export const NO_DELIMITER = "\0";

/** What may part the cells of a line, the likelier first. A space stands for any run of white space. */
export const DELIMITERS = [",", ";", "\t", "|", NO_DELIMITER, " "];

/** The trimmed cells of a line, or what is wrong with its quotes. */
export function splitLine(text: string, delimiter: string): string[] | "open quote" | "stray quote" {
  const line = delimiter === " " ? text.trim().replace(/\s+/g, " ") : text;
  const cells = line.split(delimiter).map((cell) => cell.trim());
  if (!cells.some((cell) => cell.startsWith('"'))) return cells;
  const attempt = (relaxed: boolean): ReturnType<typeof splitLine> => {
    try {
      // Trimming would swallow a delimiter that is itself white space.
      const trim = delimiter.trim() !== "";
      const options = { delimiter, trim, relax_quotes: relaxed, record_delimiter: "\r" };
      return (parse(line, options)[0] ?? [""]).map((cell) => cell.trim());
    } catch (error) {
      if (!(error instanceof CsvError)) throw error;
      if (error.code === "CSV_QUOTE_NOT_CLOSED") return "open quote";
      // A quote within a bare cell, as in 5" pipe, is only a character.
      return error.code === "INVALID_OPENING_QUOTE" && !relaxed ? attempt(true) : "stray quote";
    }
  };
  return attempt(false);
}
