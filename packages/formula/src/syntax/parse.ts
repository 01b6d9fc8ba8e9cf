import { LIMITS } from "../limits.js";
import { parse as runParser } from "./generated/parser.js";
import type { Source } from "./source.js";
import type { Statement } from "./tree.js";

/** What word processors and PDFs put in place of plain signs. Each swap keeps the offsets. */
const PASTED: readonly (readonly [RegExp, string])[] = [
  [/[\u2010-\u2014\u2212]/g, "-"],
  [/[×·⋅∗]/g, "*"],
  [/[÷∕]/g, "/"],
  [/[∼˜～]/g, "~"],
  [/[^\S\n]|\u200B/g, " "],
];

/** What the generated parser throws. `expected` is null when a rule has worded the message itself. */
interface ParserError extends SyntaxError {
  readonly location: { readonly start: { readonly offset: number } };
  readonly expected: readonly { type: string; text?: string; description?: string }[] | null;
}

/**
 * Reads the lines of a model.
 * @throws FormulaError at the first place that breaks the grammar.
 */
export function parse(source: Source): Statement[] {
  const { length } = source.text;
  if (length > LIMITS.characters) {
    throw source.error(0, `the model has ${length} characters, and the limit is ${LIMITS.characters}`);
  }
  const bare = source.text.replace(/#.*/g, (comment) => " ".repeat(comment.length));
  const plain = PASTED.reduce((text, [signs, sign]) => text.replace(signs, sign), bare);
  const text = joinBracketedLines(plain, source);
  try {
    return runParser(text, { nesting: LIMITS.nesting });
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    const fault = error as ParserError;
    throw source.error(fault.location.start.offset, describe(fault, text));
  }
}

/** Blanks the line ends inside brackets, and checks that the brackets pair up. */
function joinBracketedLines(text: string, source: Source): string {
  const open: number[] = [];
  const joined = text.replace(/[()[\]\n]/g, (sign, at: number) => {
    if (sign === "\n") return open.length > 0 ? " " : sign;
    if (sign === "(" || sign === "[") {
      open.push(at);
      return sign;
    }
    const partner = open.pop();
    if (partner === undefined) throw source.error(at, `this ${sign} closes nothing`);
    if (text[partner] !== (sign === ")" ? "(" : "[")) {
      throw source.error(at, `this ${sign} does not match the ${text[partner]} before it`);
    }
    return sign;
  });
  const unclosed = open.pop();
  if (unclosed !== undefined) throw source.error(unclosed, `this ${text[unclosed]} is never closed`);
  return joined;
}

function describe({ message, expected, location }: ParserError, text: string): string {
  if (expected === null) return message;
  const wanted = new Set(expected.map((item) => (item.text ? `"${item.text}"` : item.description)));
  // A name is one kind of value, and a keyword looks like a name.
  if (wanted.has("a value")) wanted.delete("a name");
  for (const keyword of ["param", "const", "input"]) wanted.delete(`"${keyword}"`);
  const choices = [...wanted].filter(Boolean).sort();
  const list = new Intl.ListFormat("en", { type: "disjunction" }).format(choices as string[]);
  return `expected ${list}, but found ${showToken(text.slice(location.start.offset))}`;
}

function showToken(rest: string): string {
  if (rest === "" || rest.startsWith("\n")) return "the end of the line";
  const visible = /^(?:[\p{L}\p{N}_]{1,30}|\P{C})/u.exec(rest);
  if (visible) return `"${visible[0]}"`;
  return `the invisible character U+${rest.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0")}`;
}
