// Duan, "Method of Moments in Approximate Bayesian Inference: From Theory to Practice", 2021, chapter 3: a SAT solver
// that starts from a moment-matching guess. In table 3.1 it takes MapleSAT from 3,645 to 2,239 seconds on SHA-1 preimages.
//
// Those take hours, so we count MiniSat's conflicts on small formulas. Install Debian's minisat first. The thesis
// changes the solver; we can only flip and reorder the variables, so each start sets the first order and no more.

import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createRandom, type Random, shuffle } from "@seqbayes/distributions";
import {
  type CnfFormula,
  formatDimacs,
  guessAssignment,
  originalAssignment,
  type SolverStart,
  steerFormula,
  unsatisfiedClauses,
} from "@seqbayes/moment-matching";

const FORMULAS = 20;
const list = <Item>(length: number, make: (index: number) => Item) =>
  Array.from({ length }, (_, index) => make(index));
const mean = (values: number[]) => values.reduce((sum, value) => sum + value) / values.length;

/** Random 3-SAT. A planted formula keeps only the clauses that a hidden assignment satisfies. */
function threeSat(random: Random, variables: number, ratio: number, planted: boolean): CnfFormula {
  const hidden = list(variables, (v) => (random.uniform() < 0.5 ? v + 1 : -v - 1));
  const clauses: number[][] = [];
  while (clauses.length < ratio * variables) {
    const picked = list(3, () => hidden[random.integer(variables)]);
    const signs = list(3, () => 2 * random.integer(2) - 1);
    if (new Set(picked).size === 3 && (!planted || signs.includes(1)))
      clauses.push(picked.map((literal, k) => literal * signs[k]));
  }
  return { variables, clauses };
}

/** Three colours for a random graph that has such a colouring. */
function colouring(random: Random, nodes: number): CnfFormula {
  const hidden = shuffle(
    list(nodes, (node) => node % 3),
    random,
  );
  const clauses = list(nodes, (node) => list(3, (colour) => 3 * node + colour + 1));
  while (clauses.length < nodes * (1 + 3 * 2.3)) {
    const [a, b] = list(2, () => random.integer(nodes));
    if (hidden[a] !== hidden[b])
      clauses.push(...list(3, (colour) => [-(3 * a + colour + 1), -(3 * b + colour + 1)]));
  }
  return { variables: 3 * nodes, clauses };
}

function jeroslowWang({ variables, clauses }: CnfFormula): SolverStart {
  const [positive, negative] = list(2, () => new Float64Array(variables));
  for (const clause of clauses) {
    for (const literal of Array.from(clause))
      (literal > 0 ? positive : negative)[Math.abs(literal) - 1] += 2 ** -clause.length;
  }
  return {
    polarities: list(variables, (v) => positive[v] > negative[v]),
    activities: positive.map((score, v) => score + negative[v]),
  };
}

const FAMILIES: Record<string, (random: Random) => CnfFormula> = {
  "planted 3-SAT, 250 variables": (random) => threeSat(random, 250, 4.26, true),
  "random 3-SAT, 150 variables": (random) => threeSat(random, 150, 4.26, false),
  "3-colouring, 200 nodes": (random) => colouring(random, 200),
};
const STARTS: Record<string, (formula: CnfFormula, random: Random) => SolverStart> = {
  // These activities leave the formula as it is.
  default: ({ variables }) => ({
    polarities: list(variables, () => false),
    activities: list(variables, (v) => (v === 0 ? variables : v)),
  }),
  random: ({ variables }, random) => ({
    polarities: list(variables, () => random.uniform() < 0.5),
    activities: list(variables, () => random.uniform()),
  }),
  "Jeroslow-Wang": jeroslowWang,
  "bmm-sat": (formula) => guessAssignment(formula),
};

/** MiniSat's conflicts from this start. Its answer is mapped back and checked. */
function conflicts(formula: CnfFormula, start: SolverStart, folder: string): number {
  const steered = steerFormula(formula, start);
  const [input, output] = [join(folder, "formula.cnf"), join(folder, "answer.txt")];
  writeFileSync(input, formatDimacs(steered));
  const { stdout } = spawnSync("minisat", ["-no-pre", input, output], { encoding: "utf8" });
  const [verdict, ...literals] = readFileSync(output, "utf8").trim().split(/\s+/);
  const assignment = originalAssignment(steered.map, literals.slice(0, -1).map(Number));
  if (verdict === "SAT" && unsatisfiedClauses(formula, assignment).length > 0)
    throw new Error("the answer does not map back");
  const count = /conflicts\s*: (\d+)/.exec(stdout);
  if (count === null) throw new Error(`minisat reported no conflicts: ${stdout}`);
  return Number(count[1]);
}

const hasSolver = spawnSync("minisat", ["--help"]).error === undefined;
console.log(
  hasSolver
    ? `Geometric means over ${FORMULAS} formulas; the range is two standard errors.`
    : "minisat is absent, so only the guesses are scored.",
);
console.log(
  "The thesis's times against the default start: 0.61 (MapleSAT), 0.95 (Glucose), 0.49 (CryptoMiniSAT).",
);
const folder = mkdtempSync(join(tmpdir(), "seqbayes-"));
try {
  for (const [family, make] of Object.entries(FAMILIES)) {
    const formulas = list(FORMULAS, (seed) => make(createRandom(seed)));
    let baseline: number[] | undefined;
    const rows = Object.entries(STARTS).map(([start, choose]) => {
      const starts = formulas.map((formula, k) => choose(formula, createRandom(k).fork(1)));
      const shares = formulas.map(
        (formula, k) => 1 - unsatisfiedClauses(formula, starts[k].polarities).length / formula.clauses.length,
      );
      const row = { start, "clauses satisfied": `${(100 * mean(shares)).toFixed(1)}%` };
      if (!hasSolver) return row;
      const logs = formulas.map((formula, k) => Math.log1p(conflicts(formula, starts[k], folder)));
      const base = (baseline ??= logs);
      const gaps = logs.map((value, k) => value - base[k]);
      const error = Math.sqrt(mean(gaps.map((gap) => (gap - mean(gaps)) ** 2)) / (FORMULAS - 1));
      const [ratio, low, high] = [0, -2, 2].map((z) => Math.exp(mean(gaps) + z * error).toPrecision(2));
      return {
        ...row,
        conflicts: Math.round(Math.expm1(mean(logs))),
        "against default": `${ratio} (${low} to ${high})`,
      };
    });
    console.log(family);
    console.table(rows);
  }
} finally {
  rmSync(folder, { recursive: true });
}
