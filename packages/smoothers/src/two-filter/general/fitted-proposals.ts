import type { Random } from "@seqbayes/distributions";
import { logAddExp, writeParticle } from "@seqbayes/linalg";
import type { Capabilities, Cloud, Model, Step } from "@seqbayes/models";
import { ModelError, need } from "@seqbayes/models";
import type { BackwardProposal, Bridge } from "../api.js";
import type { StudentRegression } from "./regression.js";
import type { RowFit } from "./row-fits.js";

/** One part of a mixture of proposals. */
interface Part {
  readonly share: number;
  draw(out: Cloud, random: Random): void;
  logDensity(out: Float64Array, states: Cloud): void;
}

/**
 * The default proposals for any real-valued state. Each mixes a Student regression, which is close to the best choice
 * where the model is nearly linear Gaussian, with the model's own transition out of each neighbour. Out of the state
 * before, that bounds the weights. Out of the state after, it suits a walk with rare jumps.
 */
export class FittedProposals implements BackwardProposal {
  readonly #model: Pick<Capabilities, "sampler" | "stateDensity">;
  readonly #fits: readonly RowFit[];
  readonly #stepAt: (time: number) => Step;
  /** The share of each transition, where the regression has 1. */
  readonly #share: number;
  readonly #clouds: Record<"candidates" | "work" | "neighbours", Cloud>;
  readonly #runs: Record<"picks" | "terms", Float64Array>;

  constructor(
    method: string,
    model: Model,
    fits: readonly RowFit[],
    stepAt: (time: number) => Step,
    count: number,
  ) {
    this.#model = {
      sampler: need(model, "sampler", method),
      stateDensity: need(model, "stateDensity", method),
    };
    [this.#fits, this.#stepAt] = [fits, stepAt];
    this.#share = model.moments?.gaussianStates ? 0.25 : 1;
    const [candidates, work, neighbours] = [1, 1, 2].map(
      (n) => new Float64Array(n * count * model.states.length),
    );
    this.#clouds = { candidates, work, neighbours };
    this.#runs = { picks: new Float64Array(count), terms: new Float64Array(count) };
  }

  logPrior(out: Float64Array, states: Cloud, { time }: Step): void {
    this.#fits[time].prior.logDensity(out, states, states.subarray(0, 0), this.#clouds.work);
  }

  readonly draw: BackwardProposal["draw"] = (out, logDensity, later, { time }, random) => {
    const parts = [this.#regression(this.#fits[time].backward, later ?? out.subarray(0, 0))];
    if (later) parts.push(this.#transition(later, time + 1));
    this.#mix(out, logDensity, parts, time, random);
  };

  readonly bridge: Bridge = (out, logDensity, { previous, later }, { time }, random) => {
    const known = [previous, later].filter((cloud) => cloud !== undefined);
    const { neighbours } = this.#clouds;
    known.forEach((cloud, k) => neighbours.set(cloud, k * out.length));
    const given = neighbours.subarray(0, known.length * out.length);
    const parts = [this.#regression(this.#fits[time].bridge, given), this.#transition(previous, time)];
    if (later) parts.push(this.#transition(later, time + 1));
    this.#mix(out, logDensity, parts, time, random);
  };

  /** Writes a guess at the log density of each state after row `time`, given one state before it. */
  logAcross(out: Float64Array, later: Cloud, previous: Float64Array, time: number): void {
    this.#fits[time].across?.logDensity(out, later, previous, this.#clouds.work);
  }

  #regression(law: StudentRegression, given: Cloud): Part {
    const { work } = this.#clouds;
    return {
      share: 1,
      draw: (out, random) => law.draw(out, given, work, random),
      logDensity: (out, states) => law.logDensity(out, states, given, work),
    };
  }

  #transition(from: Cloud | undefined, time: number): Part {
    const { sampler, stateDensity } = this.#model;
    const step = (): Step => this.#stepAt(time);
    return {
      share: this.#share,
      draw: (out, random) =>
        from ? sampler.transition(out, from, step(), random) : sampler.initial(out, step(), random),
      logDensity: (out, states) =>
        from ? stateDensity.transition(out, states, from, step()) : stateDensity.initial(out, states, step()),
    };
  }

  #mix(out: Cloud, logDensity: Float64Array, parts: readonly Part[], time: number, random: Random): void {
    const [{ candidates }, { picks, terms }] = [this.#clouds, this.#runs];
    const count = picks.length;
    const total = parts.reduce((sum, { share }) => sum + share, 0);
    let passed = 0;
    random.fillUniform(picks);
    for (const part of parts) {
      part.draw(candidates, random);
      for (let run = 0; run < out.length; run += count)
        for (let i = 0; i < count; i++) if (picks[i] >= passed) out[run + i] = candidates[run + i];
      passed += part.share / total;
    }
    this.#confine(out, picks, time);
    logDensity.fill(-Infinity);
    for (const part of parts) {
      part.logDensity(terms, out);
      const logShare = Math.log(part.share / total);
      for (let i = 0; i < count; i++) logDensity[i] = logAddExp(logDensity[i], terms[i] + logShare);
    }
    for (let i = 0; i < count; i++) if (picks[i] > 0) logDensity[i] = Infinity;
  }

  /**
   * A Student draw may be a value that the state cannot take, at which the model's other laws make no sense. Such a
   * draw is marked, to get no weight, and replaced. A draw is kept if it is within the range of the forward
   * prediction, or if the transition can reach it.
   */
  #confine(out: Cloud, marks: Float64Array, time: number): void {
    const { ranges, example, parent } = this.#fits[time];
    const { terms } = this.#runs;
    try {
      this.#transition(parent, time).logDensity(terms, out);
    } catch (error) {
      if (!(error instanceof ModelError)) throw error;
      terms.fill(-Infinity);
    }
    marks.fill(0);
    for (let i = 0; i < marks.length; i++) {
      if (terms[i] > -Infinity) continue;
      for (let k = 0, at = i; k < ranges.length; k++, at += marks.length)
        if (!(out[at] >= ranges[k][0] && out[at] <= ranges[k][1])) marks[i] = 1;
      if (marks[i] > 0) writeParticle(out, i, example);
    }
  }
}
