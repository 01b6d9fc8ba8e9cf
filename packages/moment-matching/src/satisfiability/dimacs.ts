import { DataError, showValue } from "@seqbayes/models";
import { checkFormula, type CnfFormula, MOST_VARIABLES } from "./formula.js";

const HEADER = /^p\s+cnf\s+(\d+)\s+(\d+)(?:\s+c\b.*)?$/i;
const LITERAL = /^[+-]?\d+$/;

/**
 * Reads DIMACS CNF. A clause ends at a 0, wherever the lines break. Comments, any spacing and line ends, the
 * `%` that closes SATLIB files, and a last clause without its 0 are accepted. A header that is missing, or
 * that miscounts, gives a warning.
 *
 * @throws DataError naming the line of anything else, such as a weighted formula or an empty clause.
 */
export function parseDimacs(text: string): CnfFormula & { readonly warnings: readonly string[] } {
  if (typeof text !== "string")
    throw new DataError(`DIMACS must be given as text, but is ${showValue(text)}`);
  const clauses: number[][] = [];
  let header: { variables: number; clauses: number } | undefined;
  let clause: number[] = [];
  let largest = 0;
  let closed = false;
  for (const [index, raw] of text.split(/\r{0,2}\n|\r/).entries()) {
    const refuse = (cause: string): DataError => new DataError(`line ${index + 1}: ${cause}`);
    const line = plainLine(raw);
    if (line === "" || /^(c|#|\/\/)/i.test(line)) continue;
    if (line === "%" || (closed && line === "0")) {
      closed = true;
      continue;
    }
    if (closed) throw refuse("the formula goes on after the % that ends it");
    if (/^p/i.test(line)) {
      const match = HEADER.exec(line);
      if (match === null)
        throw refuse(`the header must be "p cnf VARIABLES CLAUSES", but is ${showValue(line)}`);
      if (header !== undefined || largest > 0) throw refuse("a header must come once, before the clauses");
      header = { variables: Number(match[1]), clauses: Number(match[2]) };
      if (header.variables > MOST_VARIABLES)
        throw refuse(`${match[1]} variables are past the limit of ${MOST_VARIABLES}`);
      continue;
    }
    for (const word of line.split(/\s+/)) {
      if (clause.length === 0 && /^(c$|#|\/\/)/.test(word)) break;
      if (!LITERAL.test(word))
        throw refuse(`expected a whole number, but found ${showValue(word)}; a comment begins with c`);
      const literal = Number(word);
      largest = Math.max(largest, Math.abs(literal));
      if (largest > MOST_VARIABLES)
        throw refuse(`variable ${largest} is past the limit of ${MOST_VARIABLES}`);
      if (literal !== 0) clause.push(literal);
      else if (clause.length > 0) {
        clauses.push(clause);
        clause = [];
      } else if (clauses.length !== header?.clauses)
        throw refuse("the clause is empty, so nothing satisfies the formula");
    }
  }
  if (clause.length > 0 && clauses.push(clause) !== header?.clauses) {
    throw new DataError(
      `clause ${clauses.length}, the last, does not end with 0; is the file cut short, or are the zeros left out?`,
    );
  }
  if (header === undefined && clauses.length === 0)
    throw new DataError('there is no "p cnf" header and no clause');

  const warnings: string[] = [];
  if (header === undefined)
    warnings.push('There is no "p cnf" header, so the variables and clauses were counted.');
  else {
    if (clauses.length !== header.clauses)
      warnings.push(`The header promises ${header.clauses} clauses, but there are ${clauses.length}.`);
    if (largest > header.variables)
      warnings.push(`The header promises ${header.variables} variables, but variable ${largest} is used.`);
  }
  return { variables: Math.max(largest, header?.variables ?? 0), clauses, warnings };
}

/** Undoes what editors and web pages do to a line: dashes for minus signs, and invisible or wide characters. */
function plainLine(line: string): string {
  if (/^[ -~]*$/.test(line)) return line.trim();
  return line
    .normalize("NFKC")
    .replace(/[\u2010-\u2015\u2212]/g, "-")
    .replace(/\p{Cf}/gu, "")
    .replaceAll("\x1a", "")
    .trim();
}

/** Writes DIMACS CNF, with one clause a line. */
export function formatDimacs(formula: CnfFormula): string {
  checkFormula(formula);
  const lines = formula.clauses.map((clause) => `${Array.from(clause).join(" ")} 0\n`);
  return `p cnf ${formula.variables} ${lines.length}\n${lines.join("")}`;
}
