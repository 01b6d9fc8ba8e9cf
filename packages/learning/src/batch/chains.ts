import { particleCount } from "@seqbayes/filters";
import { ConditionalFilter, type ConditionalOptions } from "@seqbayes/mcmc";
import { wholeNumber } from "@seqbayes/models";
import type { Problem } from "./problem.js";

/** One started chain on paths for each sequence. With a lone particle a chain could never leave its path. */
export function startChains(problem: Problem, options: ConditionalOptions): ConditionalFilter[] {
  const { start, sequences, random } = problem;
  const particles = particleCount(start, wholeNumber("particles", options.particles, 2));
  return sequences.map((series) => {
    const chain = new ConditionalFilter(start, series, {
      ...options,
      particles,
      forward: problem.options.forward,
    });
    chain.start(random);
    return chain;
  });
}
