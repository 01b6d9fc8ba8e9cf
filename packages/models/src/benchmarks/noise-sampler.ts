import type { Random } from "@seqbayes/distributions";
import type { Cloud, NoiseMap, StateSampler } from "../core/index.js";

/** The sampler that feeds fresh noise to a map of states with `size` components. */
export function noiseSampler(map: NoiseMap, size: number): StateSampler {
  let noise = new Float64Array(0);
  const noiseFor = (out: Cloud, random: Random): Cloud => {
    const length = (out.length / size) * map.size;
    if (noise.length !== length) noise = new Float64Array(length);
    random.fillNormal(noise);
    return noise;
  };
  return {
    initial: (out, step, random) => map.initial(out, noiseFor(out, random), step),
    transition: (out, previous, step, random) => map.transition(out, previous, noiseFor(out, random), step),
  };
}

/** Component `k` of particle `i` in a cloud of `size` runs, which may be a single particle. */
export function entryOf(cloud: Cloud, size: number, k: number, i: number): number {
  return cloud.length === size ? cloud[k] : cloud[k * (cloud.length / size) + i];
}
