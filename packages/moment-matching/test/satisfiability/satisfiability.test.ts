import { createRandom } from "@seqbayes/distributions";
import { DataError } from "@seqbayes/models";
import {
  formatDimacs,
  guessAssignment,
  parseDimacs,
  originalAssignment,
  steerFormula,
  unsatisfiedClauses,
} from "@seqbayes/moment-matching";
import { expectClose, repeat } from "seqbayes-testing";
import { describe, expect, it } from "vitest";

const THESIS = {
  variables: 3,
  clauses: [
    [1, 2, -3],
    [1, 2, 3],
    [1, -2, 3],
    [-1, -2, -3],
  ],
};

describe("guessAssignment", () => {
  const once = (clauses: number[][]) =>
    guessAssignment({ variables: 3, clauses }, { iterations: 1 }).probabilities;

  it("gives the exact posterior means after one clause", () => {
    // E[θ (1 - (1 - θ) / 4)] / (7/8), with E[θ(1 - θ)] = 0.01 / (0.2 × 1.2).
    const mean = (0.5 - 0.01 / 0.24 / 4) / (7 / 8);
    expectClose(mean, 0.1138408304 / (0.1138408304 + 0.0896193772), 1e-9);
    expectClose(once([[1, 2, -3]]), [mean, mean, 1 - mean]);
    expectClose(once([[-2]]), [0.5, 0.1 / 1.2, 0.5]);
  });

  it("solves the thesis's instance 3.1", () => {
    const { probabilities, polarities, activities } = guessAssignment(THESIS);
    expectClose(probabilities, [0.994027, 0.219328, 0.068169], 1e-6);
    expectClose(activities, [0.994027, 0.780672, 0.931831], 1e-6);
    expect(polarities).toEqual([true, false, false]);
  });

  it("passes over repeated literals and tautologies, and survives a contradiction", () => {
    expect(
      once([
        [1, 1, 2],
        [3, -3, 1],
      ]),
    ).toEqual(once([[1, 2]]));
    const { probabilities } = guessAssignment(
      { variables: 2, clauses: [[1], [-1], [1, 2], [-2]] },
      { iterations: 5000 },
    );
    expect(probabilities.every(Number.isFinite)).toBe(true);
  });

  it("names a clause that is empty or out of range", () => {
    expect(() => once([[1], []])).toThrow(/clause 1 must be/);
    expect(() => once([[4]])).toThrow(/clause 0 has 4/);
  });
});

describe("steerFormula", () => {
  it.each([
    [false, "minisat"],
    [false, "highest"],
    [true, "lowest"],
  ] as const)(
    "keeps every assignment's false clauses, and puts the guess at phase %s, %s first",
    (phase, first) => {
      const random = createRandom(1);
      const formula = {
        variables: 5,
        clauses: repeat(15, () => repeat(3, () => (1 + random.integer(5)) * (2 * random.integer(2) - 1))),
      };
      const guess = guessAssignment(formula);
      const steered = steerFormula(formula, guess, { phase, first });
      const literals = (values: boolean[]) => values.map((value, v) => (value ? v + 1 : -v - 1));
      for (const values of repeat(32, (bits) => repeat(5, (v) => Boolean((bits >> v) & 1)))) {
        expect(unsatisfiedClauses(formula, originalAssignment(steered.map, literals(values)))).toEqual(
          unsatisfiedClauses(steered, values),
        );
      }
      expect(originalAssignment(steered.map, literals(repeat(5, () => phase)))).toEqual(guess.polarities);
      expect(guess.activities[Math.abs(steered.map[first === "highest" ? 4 : 0]) - 1]).toBe(
        Math.max(...guess.activities),
      );
    },
  );

  it("refuses a solution that contradicts itself", () => {
    expect(() => originalAssignment([1, -2], [1, -1])).toThrow(/both 1 and -1/);
    expect(unsatisfiedClauses(THESIS, [false, false, false])).toEqual([1]);
  });
});

describe("parseDimacs", () => {
  const text = formatDimacs(THESIS);

  it.each([
    ["as written", text],
    ["from SATLIB", `c made by hand\n${text.replace("cnf", "cnf  ").replaceAll("\n", " \n ")}%\n0\n\n`],
    ["from Windows", `\uFEFF${text.replaceAll("\n", "\r\n")}\x1a`],
    ["from a web page", text.replaceAll("-", "−").replaceAll(" ", "\u00a0")],
    ["broken anywhere, with no last 0", "p cnf 3 4\n1 2\nc note\n-3 0 1\t2 +3 0 c note\n1 -2 3\n0 -1 -2 -3"],
  ])("reads a file %s", (_, saved) => {
    expect(parseDimacs(saved)).toEqual({ ...THESIS, warnings: [] });
  });

  it("warns of a header that is missing or miscounts", () => {
    expect(parseDimacs("1 -2 0").warnings[0]).toMatch(/no "p cnf" header/);
    expect(parseDimacs("p cnf 1 2\n1 -2 0").warnings).toHaveLength(2);
  });

  it.each([
    ["p wcnf 2 1 9\n9 1 0", /line 1: the header/],
    ["p cnf 2 2\n1 0\n0\n2 0", /line 3: the clause is empty/],
    ["p cnf 2 1\nx1 2 0", /line 2: expected a whole number/],
    ["p cnf 2 2\n1 2\n-1 2\n", /zeros left out/],
    ["p cnf 2 2\n1 0\n%\n2 0", /line 4: .*after the %/],
    ["1 99999999999 0", /past the limit/],
    ["", /no clause/],
  ])("refuses %j", (saved, message) => {
    expect(() => parseDimacs(saved)).toThrow(message);
    expect(() => parseDimacs(saved)).toThrow(DataError);
  });

  it("never reads a file that lost whole clauses without a word", () => {
    for (let end = 0; end < text.lastIndexOf("-1"); end++) {
      let warnings;
      try {
        ({ warnings } = parseDimacs(text.slice(0, end)));
      } catch (error) {
        expect(error).toBeInstanceOf(DataError);
      }
      expect(warnings).not.toEqual([]);
    }
  });
});
