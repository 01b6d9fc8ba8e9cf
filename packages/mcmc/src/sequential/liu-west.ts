import type { ParticleOptions } from "@seqbayes/filters";
import type { Data, ModelOffering, RunOptions } from "@seqbayes/models";
import { checkOptionNames, OptionError } from "@seqbayes/models";
import type { SampleResult } from "../core/api.js";
import { KernelFilter, type KernelOptions } from "./kernel-filter.js";

/** The options of {@link liuWestFilter}. Its default is 5,000 particles. */
export interface LiuWestOptions extends KernelOptions, ParticleOptions {}

export const LIU_WEST_OPTIONS = [
  "particles",
  "bandwidth",
  "resampling",
  "ess",
  "priors",
  "fixed",
  "seed",
  "random",
] as const;

/**
 * The streaming form of {@link liuWestFilter}. `update` gives the states and `posterior` the parameters. To go on
 * from a snapshot, call `restore` on a new filter with the same options.
 */
export class LiuWestFilter extends KernelFilter {
  constructor(model: ModelOffering<"sampler" | "observationDensity">, options: LiuWestOptions = {}) {
    checkOptionNames("liu-west", options, LIU_WEST_OPTIONS);
    super("liu-west", model, { ...options, particles: options.particles ?? 5000 });
  }

  /** @throws OptionError always, since the particles carry the parameters. */
  override useParams(): never {
    throw new OptionError("liu-west learns its parameters, so they cannot be set on the way");
  }
}

/**
 * Learns parameters and filters states in one pass, at O(particles) a row. It is a heuristic: the kernel that keeps
 * the parameter particles apart also blurs their law, and more particles do not undo that. The kernel acts at each
 * resampling; `ess: 1` makes that every row, as in the paper. `states` are filtered, and `posterior.ess` counts
 * weights only, so it flatters. Liu and West, "Combined parameter and state estimation in simulation-based
 * filtering", 2001.
 */
export function liuWestFilter(
  model: ModelOffering<"sampler" | "observationDensity">,
  data: Data,
  options: LiuWestOptions & RunOptions = {},
): SampleResult {
  const { onProgress, signal, ...rest } = options;
  return new LiuWestFilter(model, rest).sampleAll(data, { onProgress, signal });
}
