import type { Random } from "@seqbayes/distributions";
import { type Cloud, type Model, need, wrapAngle } from "@seqbayes/models";
import { SiteMetropolis } from "./metropolis.js";
import type { Site, SiteKernel } from "./site.js";

/** The share of steps that the walk is tuned to accept. */
const TARGET_ACCEPTANCE = 0.35;

/**
 * A kernel that needs only a model's draws and densities. It makes two Metropolis moves:
 *
 * 1. A fresh draw from the transition, which crosses between modes and categories.
 * 2. A step along the difference of two more such draws, which copes with sharp observations. The step is
 *    symmetric, has the units and correlations of the state noise, and keeps whole numbers whole. Its scale is
 *    tuned for each row, ever more gently, from the share of all paths that accept. A path takes every fourth
 *    step at full scale, so that one left far behind the others can catch up.
 */
export function defaultKernel(model: Model, count: number, length: number): SiteKernel {
  const sampler = need(model, "sampler", "mh-ips");
  const metropolis = new SiteMetropolis(model, count);
  const walks = model.states.some(({ categories }) => categories === undefined);
  const walk = new Walk(model, count);
  const [scales, visits] = [new Float64Array(length).fill(1), new Float64Array(length)];
  const draw = (out: Cloud, { previous, step }: Site, random: Random): void =>
    previous ? sampler.transition(out, previous, step, random) : sampler.initial(out, step, random);

  return (states, site, random) => {
    metropolis.enter(states, site);
    draw(metropolis.candidates, site, random);
    metropolis.test(states, site, random);
    if (!walks) return;
    const { time } = site.step;
    draw(walk.from, site, random);
    draw(walk.to, site, random);
    walk.propose(metropolis.candidates, states, scales[time], visits[time]);
    metropolis.weighPriors(states, site);
    const excess = metropolis.test(states, site, random) - TARGET_ACCEPTANCE;
    scales[time] = Math.min(scales[time] * Math.exp((3 * excess) / Math.sqrt(++visits[time])), 2);
  };
}

class Walk {
  readonly from: Cloud;
  readonly to: Cloud;
  /**
   * For each component, the range that the model's own draws have covered. Steps begin and end inside it, so
   * that one component's law is never asked about an impossible value of another, such as a negative spread.
   */
  readonly #ranges: { low: number; high: number; whole: boolean }[];

  constructor(
    readonly model: Model,
    readonly count: number,
  ) {
    const reach = model.moments?.gaussianStates ? Infinity : -Infinity;
    this.from = new Float64Array(count * model.states.length);
    this.to = this.from.slice();
    this.#ranges = model.states.map(() => ({ low: -reach, high: reach, whole: true }));
  }

  propose(out: Cloud, states: Cloud, scale: number, visit: number): void {
    const { from, to, count } = this;
    out.set(states);
    this.model.states.forEach(({ categories, period }, k) => {
      if (categories !== undefined) return;
      const [begin, end] = [k * count, (k + 1) * count];
      const { low, high, whole } = this.#cover(k);
      for (let at = begin; at < end; at++) {
        const gap = to[at] - from[at];
        const step = ((at - begin + visit) & 3 ? scale : 1) * (period ? wrapAngle(gap, period) : gap);
        const moved = states[at] + (whole ? Math.sign(step) * Math.ceil(Math.abs(step)) : step);
        if (moved >= low && moved <= high && states[at] >= low && states[at] <= high) out[at] = moved;
      }
    });
  }

  #cover(k: number): { low: number; high: number; whole: boolean } {
    const range = this.#ranges[k];
    if (range.low === -Infinity && !range.whole) return range;
    for (let at = k * this.count; at < (k + 1) * this.count; at++) {
      range.low = Math.min(range.low, this.from[at], this.to[at]);
      range.high = Math.max(range.high, this.from[at], this.to[at]);
      range.whole &&= Number.isInteger(this.from[at]) && Number.isInteger(this.to[at]);
    }
    return range;
  }
}
