// A method that seqbayes does not have, from the public parts of four packages: a resample-move filter
// (Gilks and Berzuini, "Following a moving target", 2001). After each row, every particle takes a Metropolis
// step given its parent, which spreads out the copies of a lucky draw. Streaming, snapshots, forecasts and
// warnings come from the base class.
import { filter, ParticleFilter, type ParticleOptions, runFilter } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { readParticle, writeParticle } from "@seqbayes/linalg";
import { type Cloud, type ModelOffering, need, simulate, type Step } from "@seqbayes/models";
import { linkDensity } from "@seqbayes/smoothers";

const ID = "resample-move";

class ResampleMoveFilter extends ParticleFilter {
  constructor(
    model: ModelOffering<"sampler" | "observationDensity" | "stateDensity">,
    options: ParticleOptions,
    readonly stepSize: number,
  ) {
    super(model, options, { method: ID, settings: { stepSize } });
    need(model, "stateDensity", ID);
  }

  protected override absorb(step: Step): number {
    const logDensity = super.absorb(step);
    if (this.parents && logDensity > -Infinity)
      for (let round = 0; round < 10; round++) this.#metropolis(this.parents, step);
    return logDensity;
  }

  /** It leaves the law of a state given its parent and the row as it is, so the weights stay right. */
  #metropolis(parents: Cloud, step: Step): void {
    const { states } = this.current;
    const proposed = states.map((value) => value + this.stepSize * this.random.normal());
    const [before, after] = [states, proposed].map((cloud) => this.#logTarget(cloud, parents, step));
    const state = new Float64Array(this.model.states.length);
    for (let i = 0; i < this.count; i++) {
      if (Math.log(this.random.uniform()) > after[i] - before[i]) continue;
      readParticle(state, proposed, i);
      writeParticle(states, i, state);
    }
  }

  #logTarget(states: Cloud, parents: Cloud, step: Step): Float64Array {
    const [link, fit] = [new Float64Array(this.count), new Float64Array(this.count)];
    linkDensity(this.model, ID)(link, states, parents, step);
    // The link has the observation in it already if that reads the parent.
    if (!this.observationDensity.readsPrevious)
      this.observationDensity.logDensity(fit, states, parents, step);
    return link.map((value, i) => value + fit[i]);
  }
}

// Sharp readings of a linear model, so that the Kalman filter gives the truth.
const model = compile(`
  x[0] ~ normal(0, 1)
  x[t] ~ normal(0.9 * x[t-1], 1)
  y[t] ~ normal(x[t], 0.1)
`);
const { observations } = simulate(model, { steps: 1000, seed: 1 });
const exact = filter(model, observations).states.x.mean;
const options = { particles: 50, seed: 1 };
const results = [
  filter(model, observations, { method: "bootstrap", ...options }),
  runFilter(new ResampleMoveFilter(model, options, 0.25), observations),
];
console.table(
  results.map(({ method, states }) => ({
    method,
    "error of the mean": Math.sqrt(
      states.x.mean.reduce((sum, mean, t) => sum + (mean - exact[t]) ** 2, 0) / exact.length,
    ).toFixed(3),
  })),
);
