import { type ModelOffering, need } from "@seqbayes/models";
import { CloudTracker, type ParticleTrackerOptions } from "./cloud-tracker.js";
import type { Intensity, Scan } from "./intensity.js";
import type { MassCloud } from "./particle-intensity.js";

/**
 * The particle form of the probability hypothesis density filter, for any model that can be drawn from and
 * scored. It reports a target for each detection that is likely enough to be real, so a target that a scan
 * misses is counted but not listed. A scan costs O(particles × targets × detections).
 *
 * Vo, Singh and Doucet, "Sequential Monte Carlo methods for multitarget filtering with random finite sets", 2005.
 *
 * @example
 * ```ts
 * import { ParticleTracker } from "@seqbayes/filters";
 * import { constantVelocity } from "@seqbayes/models";
 *
 * const model = constantVelocity({ dimensions: 1, elapsed: 1, start: { positionSd: 100, velocitySd: 2 } });
 * const tracker = new ParticleTracker(model, { births: 0.1, clutter: { rate: 1, region: [[-200, 200]] }, seed: 1 });
 * tracker.update([12.1, -80.4]).expectedCount;
 * ```
 */
export class ParticleTracker extends CloudTracker {
  constructor(model: ModelOffering<"sampler" | "observationDensity">, options: ParticleTrackerOptions) {
    need(model, "sampler", "smc-phd");
    need(model, "observationDensity", "smc-phd");
    super("smc-phd", model, options);
    for (const source of this.scene.births(0)) need(source.model, "sampler", "smc-phd");
  }

  protected predict(parents: MassCloud, scan: Scan): { reported: Intensity; carried: Intensity } {
    const moved = this.moveBlindly(parents, scan);
    return { reported: moved, carried: moved };
  }
}
