import { ModelError } from "@seqbayes/models";

/** How much of a long line an error shows on each side of the caret. */
const CONTEXT = 60;

/** A fault in a model's text. The message shows the line, with a caret under the place. */
export class FormulaError extends ModelError {
  override name = "FormulaError";

  constructor(
    message: string,
    /** Counted from 1. */
    readonly line: number,
    /** Counted from 1, in characters. */
    readonly column: number,
  ) {
    super(message);
  }
}

/** A model's text, which turns offsets into lines and errors. */
export class Source {
  /** With no byte order mark, and with `\n` for every line end. */
  readonly text: string;
  readonly #lineStarts = [0];

  constructor(text: string) {
    this.text = text.replace(/^\uFEFF/, "").replace(/\r\n?|[\u0085\u2028\u2029]/g, "\n");
    for (const { index } of this.text.matchAll(/\n/g)) this.#lineStarts.push(index + 1);
  }

  /** The number of the line that holds an offset, from 1. */
  lineAt(at: number): number {
    let [low, high] = [0, this.#lineStarts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.#lineStarts[middle] <= at) low = middle;
      else high = middle;
    }
    return low + 1;
  }

  error(at: number, problem: string): FormulaError {
    const line = this.lineAt(at);
    const printable = (from: number, to: number): string[] => [
      ...this.text.slice(from, to).replace(/\p{Cc}/gu, " "),
    ];
    const before = printable(this.#lineStarts[line - 1], at);
    const after = printable(at, (this.#lineStarts[line] ?? Infinity) - 1);
    const left = before.length > CONTEXT ? ["…", ...before.slice(-CONTEXT)] : before;
    const right = after.length > CONTEXT ? [...after.slice(0, CONTEXT), "…"] : after;
    const column = before.length + 1;
    const picture = `  ${[...left, ...right].join("")}\n  ${" ".repeat(left.length)}^`;
    return new FormulaError(`line ${line}, column ${column}: ${problem}\n${picture}`, line, column);
  }
}
