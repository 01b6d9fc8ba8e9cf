import { FileError } from "../errors.js";
import { checkLimit, LIMITS } from "../limits.js";
import { decode, type DecodeOptions } from "./decode.js";
import type { Source } from "./source.js";

/** One line of a file, without its end. */
export interface Line {
  /** From 1, as an editor counts. */
  readonly number: number;
  readonly text: string;
}

// Python's csv module ends lines with two returns and a line feed on Windows.
const LINE_END = /\r{0,2}\n|\r/;
const CODE_FENCE = /^\s*```[\w-]*\s*$/;

/**
 * The lines of a source in any encoding and with any line ends, in batches as they arrive. The fences of a
 * pasted code block are left out.
 */
export async function* readLines(source: Source, options: DecodeOptions): AsyncGenerator<Line[]> {
  let count = 0;
  const numbered = (texts: string[]): Line[] =>
    texts.map((text) => ({ number: ++count, text })).filter(({ text }) => !CODE_FENCE.test(text));

  let unfinished = "";
  let returns = "";
  for await (const piece of decode(source, options)) {
    if (piece.includes("\0")) throw new FileError(`${source.name} is not a text file: it holds zero bytes`);
    // Returns at the end of a piece wait, in case a line feed follows.
    const text = returns + piece;
    returns = /\r{0,2}$/.exec(text.slice(-2))?.[0] ?? "";
    const texts = text.slice(0, text.length - returns.length).split(LINE_END);
    texts[0] = unfinished + texts[0];
    // Only a line that spans pieces can be so long.
    const what = `the characters of line ${count + 1} of ${source.name}`;
    checkLimit(what, texts[0].length, LIMITS.textCharacters, "write one row to a line");
    unfinished = texts.pop() ?? "";
    yield numbered(texts);
  }
  if (unfinished !== "") yield numbered([unfinished]);
}
