import { normal } from "@seqbayes/distributions";
import { createFilter, likelihood } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { kernelsInUse, useKernels } from "@seqbayes/linalg";
import { type Data, functionModel, type Model, simulate } from "@seqbayes/models";
import { handWrittenFilter } from "./hand-written-filter.js";
import { type Contender, race, ratios } from "./measure.js";
import { allocatedBytes, liveBytes } from "./memory.js";
import { startPeer } from "./peer.js";
import { dailyReturns, VOLATILITY, volatilityEquations } from "./volatility.js";

function filtering(
  name: string,
  model: Model,
  data: Data,
  particles: number,
  kernels: "simd" | "scalar" = "simd",
): Contender {
  return {
    name,
    prepare: () => void (kernels === kernelsInUse() || useKernels(kernels)),
    run: (seed) => likelihood(model, data, { particles, ess: 1, seed }).logLikelihood,
  };
}

/** The bootstrap filter from equations, for one particle and row, beside a loop written by hand and the peers. */
export function bootstrapSpeed(): Promise<void> {
  return raceVolatility(true, (_, returns, count) => [
    { name: "by hand", run: (seed) => handWrittenFilter(VOLATILITY, returns, count, seed) },
  ]);
}

/** The same filter on the scalar twin, and on a model of plain functions. Three kinds in one process slow each a little. */
export function bootstrapVariants(): Promise<void> {
  const { mu, rho, sigma } = VOLATILITY;
  const functions = functionModel({
    states: "x",
    observations: "y",
    initial: () => normal(mu, sigma / Math.sqrt(1 - rho * rho)),
    transition: (x) => normal(mu + rho * (x - mu), sigma),
    observation: (x) => normal(0, Math.exp(x / 2)),
  });
  return raceVolatility(false, (model, returns, count) => [
    filtering("scalar twin", model, returns, count, "scalar"),
    filtering("functions", functions, returns, count),
  ]);
}

async function raceVolatility(
  withPeers: boolean,
  sides: (model: Model, returns: Float64Array, count: number) => Contender[],
): Promise<void> {
  const [model, returns] = [volatilityEquations(), dailyReturns(1000)];
  const rows = [];
  for (const count of [100, 1000, 10_000]) {
    const task = { task: "bootstrap", model: "volatility", data: Array.from(returns), count };
    const entrants = sides(model, returns, count);
    const peers = withPeers ? [await startPeer("particles", task), await startPeer("pomp", task)] : [];
    rows.push({
      count,
      ...ratios(
        await race([filtering("equations", model, returns, count), ...entrants, ...peers], 5, 1),
        count * returns.length,
      ),
    });
  }
  console.table(rows);
}

/** Lorenz's ring of `size` sites, each observed with noise. */
export function ringEquations(size: number): string {
  const site = (k: number): string => `x[t-1][${(k + size) % size}]`;
  const moves = Array.from(
    { length: size },
    (_, k) => `${site(k)} + 0.02 * ((${site(k + 1)} - ${site(k - 2)}) * ${site(k - 1)} - ${site(k)} + 8)`,
  );
  return `x[0] ~ normal([${moves.map(() => 0)}], 1)
    x[t] ~ normal([${moves}], 0.2)
    y[t] ~ normal(x[t], 3)`;
}

const START = "x[0] ~ normal(1, 0.5)";
const REVERTING = "x[t] ~ normal(1 + 0.9 * (x[t-1] - 1), 0.2)";

/** The bootstrap filter with 1,000 particles on counts, on models that need log Γ and sines, and on one with 8 states. */
export async function bootstrapModels(): Promise<void> {
  const models = {
    counts: [START, REVERTING, "y[t] ~ poisson(exp(x[t]))"].join("\n"),
    shapes: [START, REVERTING, "y[t] ~ gamma(exp(x[t]), 1)"].join("\n"),
    angles: [START, "x[t] ~ normal(0.9 * x[t-1] + sin(x[t-1]), 0.5)", "y[t] ~ normal(cos(x[t]), 0.5)"].join(
      "\n",
    ),
    ring: ringEquations(8),
  };
  const rows = [];
  for (const [name, text] of Object.entries(models)) {
    const model = compile(text);
    const columns = Object.values(simulate(model, { steps: 200, seed: 1 }).observations);
    const data = Array.from(columns[0], (first, t) =>
      columns.length > 1 ? columns.map((column) => column[t]) : first,
    );
    const peer = await startPeer("particles", { task: "bootstrap", model: name, data, count: 1000 });
    rows.push({
      model: name,
      ...ratios(await race([filtering("equations", model, data, 1000), peer]), 1000 * data.length),
    });
  }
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

  const running = createFilter(model, { particles: 200, seed: 1 });
  const held = [10_000, 100_000, 1_000_000].map((rows) => {
    while (running.rows < rows) running.update(returns[running.rows % returns.length]);
    return { rows, "kB in use by the process": Math.round(liveBytes() / 1000) };
  });
  console.table(held);
}
