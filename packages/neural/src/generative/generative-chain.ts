import { checkOptionNames, oneOf, OptionError, wholeNumber, type Snapshot } from "@seqbayes/models";
import type { SequenceData, Trained, Weights } from "../core/api.js";
import { initialWeights, mlp, type Layer } from "../core/layers.js";
import { normalLogDensity, standardNormalLogDensity } from "../core/log-densities.js";
import { checkWeights, openWeights, saveWeights } from "../core/storage.js";
import { concatenate, type Tensor, type Tensors } from "../core/tensor.js";
import type { GenerativeChain, GenerativeChainOptions } from "./api.js";
import { chooseFrameLaw, normalParts, outputCount, type FrameLaw } from "./frame-law.js";
import { generatorOf } from "./generate.js";
import { scoreSequences } from "./score.js";
import type { Advance, SequenceNetwork } from "./sequence-network.js";
import { SEQUENCE_OPTIONS, trainSequences } from "./train-sequences.js";

type Variant = NonNullable<GenerativeChainOptions["variant"]>;
type Part = "memory" | "latent" | "current" | "lastMemory" | "lastLatent" | "previous";

export type ChainDesign = {
  readonly law: FrameLaw;
  readonly variant: Variant;
  readonly units: number;
  readonly latent: number;
  readonly hiddenLayers: number;
};

const KIND = "generative-chain";

/** What the law of a frame reads (Table 5.1). */
const EMISSION_READS: Readonly<Record<Variant, readonly Part[]>> = {
  rnn: ["memory"],
  vrnn: ["memory", "latent"],
  "pmc-1": ["memory", "latent", "previous"],
  "pmc-2": ["memory", "latent", "previous", "lastLatent"],
  "pmc-3": ["memory", "latent", "previous", "lastLatent", "lastMemory"],
  "pmc-4": ["memory", "latent", "previous", "lastLatent"],
};

/**
 * Trains a deep pairwise Markov chain (Petetin, "Generative models for time series data", 2023, equations 5.5
 * to 5.7). A memory z[t] = s(z[t-1], h[t-1], y[t-1]) gives the normal law of a latent h[t], and both give the law
 * of the frame y[t], along with whatever else the `variant` reads. All start at 0. An encoder q(h[t] | z[t], y[t])
 * is trained with them, on the variational bound. A step costs two calls of the networks for each time.
 *
 * @example
 * ```ts
 * import { trainGenerativeChain } from "@seqbayes/neural";
 *
 * const sequences = [[0, 1, 0, 1], [1, 0, 1]];
 * const chain = trainGenerativeChain({ sequences }, { variant: "pmc-2", units: 4, iterations: 5, seed: 1 });
 * chain.score({ sequences }, { particles: 100, seed: 1 }).logLikelihood;
 * ```
 */
export function trainGenerativeChain(
  data: SequenceData,
  options: GenerativeChainOptions = {},
): Trained<GenerativeChain> {
  const caller = "trainGenerativeChain";
  checkOptionNames(caller, options, [...SEQUENCE_OPTIONS, "variant", "latent", "hiddenLayers"]);
  const variant = oneOf("variant", options.variant ?? "pmc-2", Object.keys(EMISSION_READS) as Variant[]);
  if (variant === "rnn" && options.latent !== undefined) {
    throw new OptionError('the variant "rnn" has no latent variable; leave out latent');
  }
  const design: ChainDesign = {
    law: chooseFrameLaw(caller, data, options.family),
    variant,
    units: wholeNumber("units", options.units ?? 32),
    latent: variant === "rnn" ? 0 : wholeNumber("latent", options.latent ?? 3),
    hiddenLayers: wholeNumber("hiddenLayers", options.hiddenLayers ?? 2, 0),
  };
  const { weights, report } = trainSequences(caller, chainNetwork(design), data, options);
  return { ...chainModel(design, weights), training: report };
}

/** Opens what a chain's `save()` returned, or its JSON text. */
export function loadGenerativeChain(saved: Snapshot | string): GenerativeChain {
  const { design, weights } = openWeights(KIND, saved);
  checkWeights(weights, chainNetwork(design as ChainDesign));
  return chainModel(design as ChainDesign, weights);
}

export function chainModel(design: ChainDesign, weights: Weights): GenerativeChain {
  const fitted = { network: chainNetwork(design), weights };
  return {
    method: "vpmc",
    ...generatorOf(fitted),
    score(data, options = {}) {
      checkOptionNames("score", options, ["particles", "seed", "random", "onProgress", "signal"]);
      return scoreSequences(fitted, data, options);
    },
    save: () => saveWeights(KIND, design, weights),
  };
}

export function chainNetwork({ law, variant, units, latent, hiddenLayers }: ChainDesign): SequenceNetwork {
  const frame = law.centre.length;
  const widths = {
    memory: units,
    lastMemory: units,
    latent,
    lastLatent: latent,
    current: frame,
    previous: frame,
  };
  const reader = (name: string, reads: readonly Part[], outputs: number): Reader => {
    const inputs = reads.reduce((count, part) => count + widths[part], 0);
    const sizes = [inputs, ...new Array<number>(hiddenLayers).fill(units), outputs];
    const layer = mlp(name, sizes, { outputGain: name === "memory" ? 1 : 0.3 });
    return {
      ...layer,
      read: (weights, parts) => layer.apply(weights, concatenate(reads.map((part) => parts[part]))),
    };
  };
  const update = reader(
    "memory",
    latent ? ["lastMemory", "lastLatent", "previous"] : ["lastMemory", "previous"],
    units,
  );
  const prior = reader("prior", variant === "pmc-4" ? ["memory", "previous"] : ["memory"], 2 * latent);
  const encoder = reader("encoder", ["memory", "current"], 2 * latent);
  const emission = reader("emission", EMISSION_READS[variant], outputCount(law));
  return {
    law,
    latent,
    stateWidths: { lastMemory: units, ...(latent > 0 && { lastLatent: latent }) },
    initial: (random) => initialWeights([update, emission, ...(latent ? [prior, encoder] : [])], random),
    advance(weights, state, inputs): Advance {
      const drive = update.read(weights, { ...inputs, ...state });
      // A bounded memory cannot blow up along a sequence.
      const memory = hiddenLayers > 0 ? drive.tanh() : drive;
      const known = { ...inputs, ...state, memory };
      if (latent === 0) return { state: { lastMemory: memory }, outputs: emission.read(weights, known) };

      const priorLaw = normalParts(prior.read(weights, known));
      const encodes = "current" in inputs;
      const [mean, logSd] = encodes ? normalParts(encoder.read(weights, known)) : priorLaw;
      const drawn = mean.add(logSd.exp().mul(inputs.noise));
      const logProposal = standardNormalLogDensity(inputs.noise).sub(logSd);
      return {
        state: { lastMemory: memory, lastLatent: drawn },
        outputs: emission.read(weights, { ...known, latent: drawn }),
        ...(encodes && { logRatio: normalLogDensity(drawn, ...priorLaw).sub(logProposal) }),
      };
    },
  };
}

/** A network that picks its inputs by name. */
interface Reader extends Layer {
  read(weights: Tensors, parts: Tensors): Tensor;
}
