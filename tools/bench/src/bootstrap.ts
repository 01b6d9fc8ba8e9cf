import { createFilter, likelihood } from "@seqbayes/filters";
import { useKernels } from "@seqbayes/linalg";
import { handWrittenFilter } from "./hand-written-filter.js";
import { checkAgreement, type Contender, race } from "./measure.js";
import { allocatedBytes, liveBytes } from "./memory.js";
import { dailyReturns, VOLATILITY, volatilityEquations } from "./volatility.js";

/** The bootstrap filter from equations, on both kinds of kernels, beside a loop written by hand. */
export function bootstrapSpeed(): void {
  const [model, returns] = [volatilityEquations(), dailyReturns(1000)];
  const rows = [100, 1000, 10_000].map((particles) => {
    const on = (kernels: "simd" | "scalar"): Contender => ({
      name: kernels,
      prepare: () => void useKernels(kernels),
      run: (seed) => likelihood(model, returns, { particles, ess: 1, seed }).logLikelihood,
    });
    const byHand: Contender = {
      name: "by hand",
      run: (seed) => handWrittenFilter(VOLATILITY, returns, particles, seed),
    };
    const timings = race([on("scalar"), byHand, on("simd")], particles < 10_000 ? 21 : 7);
    checkAgreement(timings);
    const [scalar, hand, simd] = timings.map(({ seconds }) => (seconds * 1e9) / particles / returns.length);
    return {
      particles,
      "SIMD (ns)": simd.toFixed(1),
      "scalar twin (ns)": scalar.toFixed(1),
      "by hand (ns)": hand.toFixed(1),
      "by hand / SIMD": (hand / simd).toFixed(2),
    };
  });
  console.table(rows);
}

/** What the streaming bootstrap filter allocates for a row, and what it holds as the series grows. */
export function bootstrapMemory(): void {
  const [model, returns] = [volatilityEquations(), dailyReturns(5000)];
  const allocation = [1000, 10_000, 100_000].map((particles) => {
    const run = (): void => void likelihood(model, returns.subarray(0, 500), { particles, ess: 1, seed: 1 });
    run();
    const perRow = allocatedBytes(run) / 500;
    return {
      particles,
      "bytes allocated a row": Math.round(perRow),
      "a particle": (perRow / particles).toFixed(2),
    };
  });
  console.table(allocation);

  const before = liveBytes();
  const running = createFilter(model, { particles: 1000, seed: 1 });
  const held = [10_000, 100_000, 1_000_000].map((rows) => {
    while (running.rows < rows) running.update(returns[running.rows % returns.length]);
    return { rows, "kB held": Math.round((liveBytes() - before) / 1000) };
  });
  console.table(held);
}
