/** One side of a comparison. */
export interface Contender {
  readonly name: string;
  /** Runs before each timed call, untimed. */
  prepare?(): void;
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
export function race(contenders: readonly Contender[], rounds = 9, warmUps = 2): Timing[] {
  const runs = contenders.map(() => ({ seconds: [] as number[], answers: [] as number[] }));
  for (let round = 0; round < warmUps + rounds; round++) {
    contenders.forEach((contender, k) => {
      contender.prepare?.();
      const start = performance.now();
      const answer = contender.run(round);
      if (round < warmUps) return;
      runs[k].seconds.push((performance.now() - start) / 1000);
      runs[k].answers.push(answer);
    });
  }
  return contenders.map(({ name }, k) => ({
    name,
    seconds: median(runs[k].seconds),
    answers: runs[k].answers,
  }));
}

/** Throws unless every side's mean answer is that of the first, within Monte Carlo error and rounding. */
export function checkAgreement(timings: readonly Timing[]): void {
  const [first, ...others] = timings.map(({ name, answers }) => {
    const mean = answers.reduce((sum, answer) => sum + answer, 0) / answers.length;
    const squares = answers.reduce((sum, answer) => sum + (answer - mean) ** 2, 0);
    return { name, mean, variance: squares / answers.length / Math.max(answers.length - 1, 1) };
  });
  for (const { name, mean, variance } of others) {
    const allowed = 6 * Math.sqrt(variance + first.variance) + 1e-7 * Math.abs(mean);
    if (!(Math.abs(mean - first.mean) <= allowed))
      throw new Error(`${name} gives ${mean}, but ${first.name} gives ${first.mean}`);
  }
}
