import { createRandom, exponential, normal } from "@seqbayes/distributions";
import { BootstrapFilter, createResampler } from "@seqbayes/filters";
import { gather } from "@seqbayes/linalg";
import { ConditionalFilter, sample, summarizeChains } from "@seqbayes/mcmc";
import { BackwardKernel, parisSmoother, ParticleHistory } from "@seqbayes/smoothers";
import { type Contender, race, ratios } from "./measure.js";
import { startPeer } from "./peer.js";
import { dailyReturns, volatilityEquations } from "./volatility.js";

function total(values: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum;
}

/** A sweep of the conditional filter with 32 particles, for one row. The answer is the path's mean. */
export async function conditionalSpeed(): Promise<void> {
  const returns = dailyReturns(2000);
  const sweeps = (["cpf-bs", "cpf-as"] as const).map((kernel): Contender => {
    const [chain, random] = [
      new ConditionalFilter(volatilityEquations(), returns, { kernel, particles: 32 }),
      createRandom(1),
    ];
    for (let sweep = 0; sweep < 30; sweep++) chain.sweep(random);
    return { name: kernel, run: () => (chain.sweep(random), total(chain.path) / returns.length) };
  });
  const peer = await startPeer("particles", { task: "conditional", data: Array.from(returns), count: 32 });
  console.table([ratios(await race([...sweeps, peer], 9), returns.length)]);
}

/** The backward pass alone, with the MCMC kernel and 1,000 particles and paths, for one path and row. */
export async function backwardSpeed(): Promise<void> {
  const [model, returns, count] = [volatilityEquations(), dailyReturns(1000), 1000];
  let history: ParticleHistory;
  const ours: Contender = {
    name: "ffbsi",
    prepare: (seed) =>
      void (history = new ParticleHistory(
        new BootstrapFilter(model, { particles: count, ess: 1, seed }),
        returns,
      )),
    run(seed) {
      const [random, indices, states] = [createRandom(seed), new Int32Array(count), new Float64Array(count)];
      const kernel = new BackwardKernel(model, "ffbsi", "mcmc", count, count);
      createResampler("multinomial")(indices, history.at(returns.length - 1).current.weights, random);
      let sum = 0;
      for (let time = returns.length - 1; time >= 0; time--) {
        const { current, previous } = history.at(time);
        gather(states, current.states, indices, 1);
        sum += total(states);
        if (previous === undefined) break;
        for (let i = 0; i < count; i++) indices[i] = current.ancestors[indices[i]];
        kernel.setParents(previous);
        kernel.draw(indices, states, history.stepAt(time), random);
      }
      return sum / count / returns.length;
    },
  };
  const peer = await startPeer("particles", { task: "backward", data: Array.from(returns), count });
  console.table([ratios(await race([ours, peer]), count * returns.length)]);
}

/** PaRIS with the hybrid kernel, two draws and 50 particles, for one particle and row. */
export async function parisSpeed(): Promise<void> {
  const [model, returns, particles] = [volatilityEquations(), dailyReturns(30), 50];
  const states = { size: 1, evaluate: (out: Float64Array, cloud: Float64Array): void => out.set(cloud) };
  const run = (seed: number): number =>
    parisSmoother(model, returns, states, { kernel: "hybrid", particles, seed }).sums[0];
  for (let seed = 0; seed < 50; seed++) run(seed);
  const peer = await startPeer("particles", { task: "paris", data: Array.from(returns), count: particles });
  console.table([ratios(await race([{ name: "paris", run }, peer], 7, 1), particles * returns.length)]);
}

/** One whole chain of PMMH over two parameters, with 100 particles on 100 rows, warm-up included. */
export async function posteriorSpeed(): Promise<void> {
  const [model, returns, warmup, iterations] = [
    volatilityEquations().withParams({ rho: 0.95 }),
    dailyReturns(100),
    500,
    1000,
  ];
  const row = (
    name: string,
    draws: ArrayLike<number>,
    seconds: number,
  ): { name: string; mean: number; error: number; perSecond: number } => {
    const { mean, sd, ess = NaN } = summarizeChains([Float64Array.from(draws)]);
    return { name, mean, error: sd / Math.sqrt(ess), perSecond: ess / seconds };
  };
  const priors = { mu: normal(0, 2), sigma: exponential(2) };
  const start = performance.now();
  const { draws } = sample(model, returns, {
    priors,
    fixed: ["rho"],
    particles: 100,
    chains: 1,
    warmup,
    iterations,
    seed: 1,
  });
  const rows = [row("pmmh", draws.mu[0], (performance.now() - start) / 1000)];
  const peer = await startPeer<number[]>("particles", {
    task: "pmmh",
    data: Array.from(returns),
    count: 100,
    iterations: warmup + iterations,
  });
  if (peer) {
    const { answer, seconds } = await peer.time(1).finally(peer.close);
    const [ours, theirs] = [rows[0], row(peer.name, answer.slice(warmup), seconds)];
    if (!(Math.abs(ours.mean - theirs.mean) < 5 * Math.hypot(ours.error, theirs.error)))
      throw new Error("the posterior means differ");
    rows.push(theirs);
  }
  console.table(
    rows.map(({ name, mean, perSecond }) => ({
      name,
      "mean of mu": mean.toFixed(3),
      "effective samples a second": perSecond.toPrecision(3),
    })),
  );
}
