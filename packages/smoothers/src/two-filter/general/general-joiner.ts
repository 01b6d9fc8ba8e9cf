import type { Random } from "@seqbayes/distributions";
import { forwardProposal } from "@seqbayes/filters";
import type { Cloud, Model } from "@seqbayes/models";
import { ModelError, need, once, stepsOf } from "@seqbayes/models";
import { linkDensity, type ParticleHistory } from "../../particle/index.js";
import type { BridgeOptions } from "../api.js";
import type { Joiner } from "../joiner.js";
import { FittedProposals } from "./fitted-proposals.js";
import { fitRows, notContinuous } from "./row-fits.js";

/** Joins two filters by importance sampling, for any state with a transition density. */
export function generalJoiner(
  method: string,
  model: Model,
  history: ParticleHistory,
  options: BridgeOptions,
  fitting: Random,
): Joiner {
  const [sampler, chain] = [need(model, "sampler", method), need(model, "stateDensity", method)];
  const observed = need(model, "observationDensity", method);
  const link = linkDensity(model, method);
  const { stepAt, series } = history;
  const count = history.at(series.length - 1).current.weights.length;
  const terms = new Float64Array(count);
  const forward = forwardProposal(options.forward)?.(model);
  const fitted = once(() => {
    const odd = model.states.find(({ categories, period }) => categories ?? period);
    if (odd) throw notContinuous(method, odd.name, odd.period ? "is an angle" : "is a category");
    return new FittedProposals(
      method,
      model,
      fitRows(method, model, history, fitting),
      stepsOf(model, series),
      count,
    );
  });
  const backward = options.backward ?? fitted();

  const add = (out: Float64Array, write: () => void, sign = 1): void => {
    write();
    // A weight of zero stays zero, whatever the other densities make of its state.
    for (let i = 0; i < count; i++) if (out[i] !== -Infinity) out[i] += sign * terms[i];
  };
  /** Adds the log of (link to the backward particles of the next row / their artificial prior). */
  const reach = (out: Float64Array, states: Cloud, later: Cloud | undefined, time: number): void => {
    if (later === undefined) return;
    add(out, () => link(terms, later, states, stepAt(time + 1)));
    add(out, () => backward.logPrior(terms, later, stepAt(time + 1)), -1);
  };
  const check = (logWeights: Float64Array, time: number): void => {
    const bad = logWeights.find((logWeight) => !(logWeight < Infinity));
    if (bad !== undefined)
      throw new ModelError(
        `${method}: a log weight at row ${time} is ${bad}; check the densities, and any backward or bridge`,
      );
  };

  return {
    backward: (time) => ({
      draw(out, logWeights, later, random) {
        add(logWeights.fill(0), () => backward.draw(out, terms, later, stepAt(time), random), -1);
        add(logWeights, () => backward.logPrior(terms, out, stepAt(time)));
        // An observation that reads the state before is part of the link to that state.
        if (!observed.readsPrevious)
          add(logWeights, () => observed.logDensity(terms, out, undefined, stepAt(time)));
        reach(logWeights, out, later, time);
        check(logWeights, time);
      },
      logLookAhead: (out) => void out.fill(0),
    }),
    logPrior: (out, states, time) => backward.logPrior(out, states, stepAt(time)),
    logLookAhead(out, previous, time) {
      out.fill(0);
      forward?.logLookAhead?.(out, previous, stepAt(time));
    },
    reaches: () => true,
    join(out, logWeights, { previous, later }, first, random) {
      const bridge = options.bridge ?? fitted().bridge;
      logWeights.fill(0);
      out.forEach((cloud, row) => {
        const [time, before] = [first + row, row === 0 ? previous : out[row - 1]];
        const step = stepAt(time);
        if (row === out.length - 1) {
          add(logWeights, () => bridge(cloud, terms, { previous: before, later }, step, random), -1);
          add(logWeights, () =>
            before ? chain.transition(terms, cloud, before, step) : chain.initial(terms, cloud, step),
          );
          reach(logWeights, cloud, later, time);
        } else if (forward) add(logWeights, () => forward.draw(cloud, terms, before, step, random));
        else if (before) sampler.transition(cloud, before, step, random);
        else sampler.initial(cloud, step, random);
        add(logWeights, () => observed.logDensity(terms, cloud, before, stepAt(time)));
        check(logWeights, time);
      });
      return undefined;
    },
    affinity(later, time) {
      const logPrior = new Float64Array(count);
      backward.logPrior(logPrior, later, stepAt(time + 1));
      return (out, previous) => {
        fitted().logAcross(out, later, previous, time);
        for (let i = 0; i < count; i++) out[i] = logPrior[i] > -Infinity ? out[i] - logPrior[i] : -Infinity;
      };
    },
  };
}
