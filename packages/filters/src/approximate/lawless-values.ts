import type { Model, Outcome, Step } from "@seqbayes/models";

/**
 * An observed value whose mean is NaN has no law, and counts as missing. That is routine when the mean reads an
 * earlier value that was missing. Otherwise the state may have left the model's domain, so the user is told.
 */
export class LawlessValues {
  /** The first row with such a value that no earlier gap explains. */
  firstRow: number | undefined = undefined;

  constructor(private readonly model: Model) {}

  /** Takes the means of a row that has gone through. */
  note(means: Float64Array, { observation, previousObservation, time }: Step): void {
    for (let k = 0; k < means.length; k++) {
      if (!Number.isNaN(means[k]) || Number.isNaN(observation[k])) continue;
      const explained =
        this.model.observationBeforeStart !== undefined && previousObservation.some(Number.isNaN);
      if (!explained) this.firstRow ??= time;
    }
  }

  /** The outcome, with a warning if there was such a row. */
  warn(outcome: Outcome): Outcome {
    if (this.firstRow === undefined) return outcome;
    const warning = `The model gave no mean for an observed value, first at row ${this.firstRow}, so it counted as missing. Check that the observation is defined at all likely states.`;
    return { ...outcome, warnings: [...outcome.warnings, warning] };
  }
}
