import type { Random } from "@seqbayes/distributions";
import { addScaled } from "@seqbayes/linalg";
import { type Cloud, type Model, need, type Step } from "@seqbayes/models";
import { linkDensity } from "../particle/index.js";

/** One row of all the paths, as seen by a kernel: particle i of each cloud belongs to path i. */
export interface Site {
  readonly step: Step;
  /** The states of the row before; undefined at the first row. */
  readonly previous: Cloud | undefined;
  /** The row after; undefined at the last row. */
  readonly next: { readonly states: Cloud; readonly step: Step } | undefined;
}

/** Moves one row's states in place. It must leave their law, given both neighbours and the data, as it is. */
export type SiteKernel = (states: Cloud, site: Site, random: Random) => void;

/** The two factors of a state's law given its neighbours, as logs. */
export interface SiteDensity {
  /** Of the state given the one before. */
  prior(out: Float64Array, states: Cloud, site: Site): void;
  /** Of all that depends on the state: this row's observation, and the link to the next row. */
  evidence(out: Float64Array, states: Cloud, site: Site): void;
}

/** The {@link SiteDensity} of a model, for clouds of `count` states. */
export function siteDensity(model: Model, count: number): SiteDensity {
  const chain = need(model, "stateDensity", "mh-ips");
  const observed = need(model, "observationDensity", "mh-ips");
  const link = linkDensity(model, "mh-ips");
  const onward = new Float64Array(count);
  return {
    prior(out, states, { previous, step }) {
      if (previous) chain.transition(out, states, previous, step);
      else chain.initial(out, states, step);
    },
    evidence(out, states, { previous, step, next }) {
      observed.logDensity(out, states, previous, step);
      if (next === undefined) return;
      link(onward, next.states, states, next.step);
      addScaled(out, onward);
    },
  };
}
