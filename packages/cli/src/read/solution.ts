import { DataError } from "@seqbayes/models";
import { quoted } from "../text.js";

/** The literals of a SAT solver's answer, in MiniSat's result file or in the competition's `s` and `v` lines. */
export function parseSolution(text: string): number[] {
  const literals: number[] = [];
  let ended = false;
  for (const [index, raw] of text.split("\n").entries()) {
    const line = raw.trim();
    if (/^(c|$|(s\s+)?SAT(ISFIABLE)?$)/.test(line)) continue;
    if (/^(s\s+)?(UNSAT|INDET|UNKNOWN)/.test(line))
      throw new DataError(`the solver answered ${quoted(line)}, so there is no assignment to map back`);
    for (const word of line.replace(/^v\s*/, "").match(/\S+/g) ?? []) {
      if (ended || !/^-?\d+$/.test(word))
        throw new DataError(
          `line ${index + 1}: expected literals that end with one 0, but found ${quoted(word)}`,
        );
      if (Number(word) === 0) ended = true;
      else literals.push(Number(word));
    }
  }
  if (!ended) throw new DataError("there is no list of literals that ends with 0");
  return literals;
}
