import { toRows } from "@seqbayes/linalg";
import type { Marginal, Model, Outcome, Row, Snapshot, Step, Stored } from "@seqbayes/models";
import {
  checkSameConditions,
  createStep,
  DataError,
  openSnapshot,
  readRow,
  sealSnapshot,
  showValue,
} from "@seqbayes/models";
import type { Scan, ScanTotals } from "./intensity.js";

/** A target that a tracker believes in. Targets have no identity from scan to scan. */
export interface Target {
  /** The expected number of targets that it stands for: near 1 when it is certain. */
  readonly weight: number;
  /** By component name. */
  readonly states: Readonly<Record<string, Marginal>>;
  /** The place in the scan of the detection that it gave, from a tracker that finds targets by detection. */
  readonly detection?: number;
}

/** What a tracker knows after one scan. */
export interface ScanEstimate {
  /** The scan's number, from 0. */
  readonly time: number;
  /** The expected number of targets, seen or not. */
  readonly expectedCount: number;
  /** Those whose weight is above the threshold, heaviest first. */
  readonly targets: readonly Target[];
  /** Of all scans so far, each taken as a Poisson process given the ones before. */
  readonly logLikelihood: number;
}

/**
 * Follows an unknown number of targets through scans of unlabelled detections, some of them false. Each target
 * moves and is seen as an ordinary single-target model says. Memory does not grow with the number of scans.
 */
export abstract class TargetTracker {
  /** How many scans it has taken. */
  scans = 0;
  /** Of all scans so far, each taken as a Poisson process given the ones before. */
  logLikelihood = 0;
  /** The first scan with a detection that neither a target nor clutter could give. Such a detection is passed over. */
  impossibleAt: number | undefined = undefined;

  protected constructor(
    /** The id in the method index. */
    readonly method: string,
    readonly model: Model,
    /** The options that a snapshot must agree on. */
    private readonly settings: Stored,
  ) {}

  /** Moves to the scan and conditions on it. When it throws, nothing may have changed. */
  protected abstract absorb(scan: Scan): ScanTotals & { targets: Target[] };

  /** Everything that changes from scan to scan. */
  protected abstract saveState(): Stored;

  /** Takes back what {@link saveState} gave. */
  protected abstract loadState(state: Stored): void;

  /**
   * Takes the next scan: a list of detections, each like a row of the model's observations. An empty list says
   * that nothing was detected, and `null` that the sensor was off. `inputs` are the model's inputs at this scan.
   *
   * @throws DataError for a bad detection or input, which leaves the tracker as it was.
   */
  update(
    detections: ArrayLike<Row> | { to2DArray(): number[][] } | null,
    inputs: Readonly<Record<string, unknown>> = {},
  ): ScanEstimate {
    const time = this.scans;
    const { expectedCount, logDensity, targets } = this.absorb(
      readScan(this.model, detections, inputs, time),
    );
    if (logDensity === -Infinity) this.impossibleAt ??= time;
    this.logLikelihood += logDensity;
    this.scans++;
    targets.sort((a, b) => b.weight - a.weight);
    return { time, expectedCount, targets, logLikelihood: this.logLikelihood };
  }

  /** What a result reports of the run so far. */
  outcome(): Outcome {
    const { method, logLikelihood, impossibleAt } = this;
    const outcome = { method, logLikelihood, params: this.model.params };
    if (impossibleAt === undefined) return { ...outcome, warnings: [] };
    const warning = `Neither a target nor clutter can explain a detection in scan ${impossibleAt}, so it was passed over. Allow for births or clutter there.`;
    return { ...outcome, impossibleAt, warnings: [warning] };
  }

  /** The tracker's whole state, as versioned JSON. */
  snapshot(): Snapshot {
    const { method, settings, scans, logLikelihood, impossibleAt } = this;
    const [model, state] = [describe(this.model), this.saveState()];
    return sealSnapshot("tracker", { method, settings, model, scans, logLikelihood, impossibleAt, state });
  }

  /**
   * Goes on from a snapshot, given as the object or its JSON text, bit for bit.
   * @throws SnapshotError when it is damaged, or comes from another method, model or settings.
   */
  restore(snapshot: Snapshot | string): this {
    const saved = openSnapshot("tracker", snapshot);
    checkSameConditions("method", { method: saved.method }, { method: this.method });
    checkSameConditions("model", saved.model as Stored, describe(this.model));
    checkSameConditions("setting", saved.settings as Stored, this.settings);
    this.loadState(saved.state as Stored);
    this.scans = saved.scans as number;
    this.logLikelihood = saved.logLikelihood as number;
    this.impossibleAt = saved.impossibleAt as number | undefined;
    return this;
  }
}

function describe({ states, observations, inputs, params }: Model): Stored {
  return {
    states: states.map(({ name }) => name),
    observations: observations.map(({ name }) => name),
    inputs,
    params,
  };
}

function readScan(
  model: Model,
  detections: unknown,
  inputs: Readonly<Record<string, unknown>>,
  time: number,
): Scan {
  const blank = { ...createStep(model), time };
  readRow(
    blank.observation,
    blank.input,
    { states: [], observations: [], inputs: model.inputs },
    inputs,
    time,
  );
  if (detections === null) return { blank, detections: undefined };
  const rows = toRows(detections);
  if (rows === undefined) {
    throw new DataError(
      `scan ${time} must be a list of detections, or null if the sensor was off, but is ${showValue(detections)}`,
    );
  }
  const layout = { states: model.states, observations: model.observations, inputs: [] };
  const read = (row: unknown, index: number): Step => {
    const observation = blank.observation.slice();
    try {
      readRow(observation, blank.input, layout, row, index);
    } catch (cause) {
      throw new DataError(`in scan ${time}, ${(cause as Error).message}`, { cause });
    }
    return { ...blank, observation };
  };
  return { blank, detections: rows.map(read) };
}
