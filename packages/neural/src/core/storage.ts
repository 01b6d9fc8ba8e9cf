import { createRandom } from "@seqbayes/distributions";
import { openSnapshot, sealSnapshot, SnapshotError, type Snapshot, type Stored } from "@seqbayes/models";
import type { Weights } from "./api.js";
import { mapValues } from "./block.js";
import type { Weighted } from "./layers.js";

/** Packs weights, bit for bit, with the `design` from which their network can be built again. */
export function saveWeights(kind: string, design: Stored, weights: Weights): Snapshot {
  return sealSnapshot(kind, { design, weights: mapValues(weights, encode) });
}

/** Unpacks what {@link saveWeights} made, or its JSON text. Build the network, then call {@link checkWeights}. */
export function openWeights(kind: string, snapshot: unknown): { design: Stored; weights: Weights } {
  const { design, weights } = openSnapshot(kind, snapshot);
  return { design: design as Stored, weights: mapValues(weights as Record<string, string>, decode) };
}

/** Refuses saved weights that do not fit a network. */
export function checkWeights(weights: Weights, network: Weighted): void {
  for (const [name, { length }] of Object.entries(network.initial(createRandom(0)))) {
    const found = weights[name]?.length ?? 0;
    if (found !== length) {
      throw new SnapshotError(`the snapshot has ${found} values of ${name}, but its network needs ${length}`);
    }
  }
}

/** Base64 of the little-endian bytes. */
function encode(values: Float32Array): string {
  const bytes = new DataView(new ArrayBuffer(4 * values.length));
  values.forEach((value, i) => bytes.setFloat32(4 * i, value, true));
  return btoa(Array.from(new Uint8Array(bytes.buffer), (byte) => String.fromCharCode(byte)).join(""));
}

function decode(text: string): Float32Array {
  const bytes = new DataView(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
  return new Float32Array(bytes.byteLength / 4).map((_, i) => bytes.getFloat32(4 * i, true));
}
