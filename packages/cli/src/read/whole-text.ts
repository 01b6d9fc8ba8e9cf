import { checkLimit, LIMITS } from "../limits.js";
import type { DecodeOptions } from "./decode.js";
import { readLines } from "./lines.js";
import type { Source } from "./source.js";

/** All the text of a source, with each line where it was, ended by a line feed. */
export async function readText(
  source: Source,
  options: DecodeOptions,
  wayOut: string,
  limit: number = LIMITS.textCharacters,
): Promise<string> {
  const parts: string[] = [];
  let [size, last] = [0, 0];
  for await (const lines of readLines(source, options)) {
    for (const { number, text } of lines) {
      parts.push("\n".repeat(number - last - 1), text, "\n");
      [size, last] = [size + text.length + 1, number];
    }
    checkLimit(`the characters of ${source.name}`, size, limit, wayOut);
  }
  return parts.join("");
}
