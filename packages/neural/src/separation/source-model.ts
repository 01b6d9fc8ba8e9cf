import type { Snapshot } from "@seqbayes/models";
import type { Weights } from "../core/api.js";
import { checkWeights, openWeights, saveWeights } from "../core/storage.js";
import type { SourceModel } from "./api.js";
import { sourceNetwork, type SourceDesign } from "./source-network.js";

const KIND = "source-model";

export function sourceModel(design: SourceDesign, weights: Weights): SourceModel {
  return { method: design.method, bins: design.bins, save: () => saveWeights(KIND, design, weights) };
}

export function openSource(saved: Snapshot | string): { design: SourceDesign; weights: Weights } {
  const { design, weights } = openWeights(KIND, saved);
  checkWeights(weights, sourceNetwork(design as SourceDesign));
  return { design: design as SourceDesign, weights };
}

/** Opens what the `save()` of any source model returned, or its JSON text. */
export function loadSourceModel(saved: Snapshot | string): SourceModel {
  const { design, weights } = openSource(saved);
  return sourceModel(design, weights);
}
