import type { Peer, PeerRun } from "./peer.js";

/** One side of a comparison. */
export interface Contender {
  readonly name: string;
  /** Runs before each timed call, untimed. */
  prepare?(round: number): void;
  /** Does the work once, and returns a figure that all sides must agree on, such as the log-likelihood. */
  run(round: number): number;
}

/** What was measured of one contender. */
export interface Timing {
  readonly name: string;
  /** The median over the rounds. */
  readonly seconds: number;
  readonly answers: readonly number[];
}

/** The middle value. */
export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Runs the contenders in turn, round after round, so that a drift in the machine's speed hits all alike. */
export async function race(
  entrants: readonly (Contender | Peer | undefined)[],
  rounds = 7,
  warmUps = 2,
): Promise<Timing[]> {
  const present = entrants.filter((entrant) => entrant !== undefined);
  const runs = present.map((): PeerRun[] => []);
  try {
    for (let round = 0; round < warmUps + rounds; round++) {
      for (const [k, entrant] of present.entries()) {
        const run = await takeTurn(entrant, round);
        if (round >= warmUps) runs[k].push(run);
      }
    }
  } finally {
    for (const entrant of present) if ("close" in entrant) entrant.close();
  }
  return present.map(({ name }, k) => ({
    name,
    seconds: median(runs[k].map(({ seconds }) => seconds)),
    answers: runs[k].map(({ answer }) => answer),
  }));
}

/** The least seconds of a turn. A call of a millisecond, just after another process, would time cold caches. */
const TURN = 0.08;

/** Repeats a short call, and gives its median time. */
async function takeTurn(entrant: Contender | Peer, round: number): Promise<PeerRun> {
  const runs: PeerRun[] = [];
  const start = performance.now();
  do runs.push("time" in entrant ? await entrant.time(round) : timeHere(entrant, round));
  while (performance.now() - start < 1000 * TURN);
  return { answer: runs[0].answer, seconds: median(runs.map(({ seconds }) => seconds)) };
}

function timeHere(contender: Contender, round: number): PeerRun {
  contender.prepare?.(round);
  const start = performance.now();
  const answer = contender.run(round);
  return { answer, seconds: (performance.now() - start) / 1000 };
}

/** Checks the answers, and gives a row of a table: each side's nanoseconds for one of `units`, and its ratio to the first. */
export function ratios(timings: readonly Timing[], units: number, slack = 0): Record<string, string> {
  checkAgreement(timings, slack);
  const show = (value: number): string => String(Number(value.toPrecision(3)));
  return Object.fromEntries(
    timings.map(({ name, seconds }, k) => [
      name,
      `${show((seconds * 1e9) / units)} ns${k > 0 ? ` (${show(seconds / timings[0].seconds)}×)` : ""}`,
    ]),
  );
}

/** Throws unless every side's mean answer is that of the first, within Monte Carlo error, rounding and `slack`. */
export function checkAgreement(timings: readonly Timing[], slack = 0): void {
  const [first, ...others] = timings.map(({ name, answers }) => {
    const mean = answers.reduce((sum, answer) => sum + answer, 0) / answers.length;
    const squares = answers.reduce((sum, answer) => sum + (answer - mean) ** 2, 0);
    return { name, mean, variance: squares / answers.length / Math.max(answers.length - 1, 1) };
  });
  for (const { name, mean, variance } of others) {
    const allowed = 6 * Math.sqrt(variance + first.variance) + 1e-7 * Math.abs(mean) + slack;
    if (!(Math.abs(mean - first.mean) <= allowed))
      throw new Error(`${name} gives ${mean}, but ${first.name} gives ${first.mean}`);
  }
}
