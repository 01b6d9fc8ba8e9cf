import type { Series, Stored } from "@seqbayes/models";
import { checkSameConditions, recipeDigest, sealSnapshot } from "@seqbayes/models";
import type { FreeParams } from "../core/free-params.js";

/** All that a chain's draws depend on, in groups that an error message names. */
export type RunConditions = Readonly<Record<string, Stored>>;

/** Describes a run. The data go in as a checksum, and the prior as its log density at a few points. */
export function runConditions(free: FreeParams, series: Series, settings: Stored): RunConditions {
  const { model, space, labels } = free;
  const { observations, inputs, length } = series;
  const logPriorAt = (shift: number): string =>
    free.logPrior(space.toVector().map((value, k) => value + shift / (k + 1))).toPrecision(9);
  return {
    model: {
      "the checksum of its equations": recipeDigest(model),
      ...Object.fromEntries(
        Object.entries(model.params).map(([name, value]) => [`parameter ${name}`, value]),
      ),
    },
    "set of data": {
      rows: length,
      "their checksum": sealSnapshot("data", { observations, inputs }).checksum,
    },
    setting: { ...settings, "what is free": labels },
    prior: { "its log density": [0, -0.7, 0.4].map(logPriorAt) },
  };
}

/** @throws SnapshotError naming the first difference. */
export function checkSameRun(saved: RunConditions, current: RunConditions): void {
  for (const what of Object.keys(current)) checkSameConditions(what, saved[what] ?? {}, current[what]);
}
