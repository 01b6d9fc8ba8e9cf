import type { GaussianState } from "@seqbayes/filters";
import { addOuter, addScaled, multiplyByTranspose, multiplyVector, sandwich } from "@seqbayes/linalg";
import type {
  AffineGaussian,
  LinearGaussianStructure,
  Model,
  Step,
  SwitchingLinearStructure,
} from "@seqbayes/models";
import { need, wrapAngle } from "@seqbayes/models";
import { SmoothingStep, type SwitchingRow } from "@seqbayes/smoothers";
import { type Equation, expectedLogDensity, lawOf, noiselessPart, type Tally } from "../exact/em/equation.js";
import type { RowGroup } from "./row-groups.js";

/** A term of smaller probability changes no sum. */
const NEGLIGIBLE = 1e-15;

/** Which linear Gaussian model a tally belongs to. `seen` lists the observed components. */
interface Branch {
  readonly regime: number;
  readonly before: number;
  readonly seen: readonly number[];
}

/** The tally of one equation, with the linear map from (regressand, state, 1) to its vector (residual, state, 1). */
interface Entry {
  readonly branch: Branch;
  readonly tally: Tally;
  readonly map: Float64Array;
}

/** The E-step of a switching linear model: expected counts of the chain, and moments of each regime's equations. */
export class RegimeTallies {
  readonly #model: Model;
  readonly #structure: SwitchingLinearStructure;
  readonly #counts = new Map<number, { step: Step; counts: Float64Array }>();
  readonly #entries = new Map<string, Entry>();
  readonly #smoothing: SmoothingStep;
  readonly #newer: GaussianState;
  readonly #older: GaussianState;
  readonly #cross: Float64Array;
  /** The moments of (regressand, state, 1), then of (residual, state, 1). */
  readonly #joint: GaussianState;
  readonly #mapped: GaussianState;

  constructor(model: Model) {
    this.#model = model;
    const { size } = (this.#structure = need(model, "switchingLinear", "rb-em-cmaes"));
    const widest = Math.max(size, model.observations.length) + size + 1;
    [this.#newer, this.#older, this.#joint, this.#mapped] = [size, size, widest, widest].map((length) => ({
      mean: new Float64Array(length),
      covariance: new Float64Array(length * length),
    }));
    this.#smoothing = new SmoothingStep(size);
    this.#cross = new Float64Array(size * size);
  }

  /** Takes in one row of a smoother that gives parents. */
  add({ step, smoothed, parents }: SwitchingRow, group: RowGroup): void {
    const { size, regimes, readsPreviousRegime } = this.#structure;
    const chain = this.#counts.get(group.chain) ?? {
      step: structuredClone(step),
      counts: new Float64Array(regimes.size ** 2),
    };
    this.#counts.set(group.chain, chain);
    const [newer, older, moves, observations]: [GaussianState, GaussianState, Entry[], Entry[]] = [
      this.#newer,
      this.#older,
      [],
      [],
    ];
    smoothed.weights().forEach((weight, term) => {
      if (weight < NEGLIGIBLE) return;
      const regime = smoothed.regimes[term];
      const from = parents ? parents.regimes[term % parents.count] : 0;
      const before = readsPreviousRegime ? from : 0;
      chain.counts[from * regimes.size + regime] += weight;
      smoothed.read(newer, term);

      const move = (moves[before * regimes.size + regime] ??= this.#entry(
        parents ? "transition" : "initial",
        group.move,
        regime,
        before,
        step,
      ));
      if (parents) {
        parents.read(older, term % parents.count);
        this.#smoothing.apply(older, move.tally.law, newer);
        multiplyByTranspose(this.#cross, newer.covariance, this.#smoothing.gain, size, size, size);
      }
      // The first state's equation has no slope, so any regressor serves.
      this.#placeState(move.tally.width, older);
      this.#placeNewer(move.tally.width);
      this.#accumulate(move, weight);

      const observed = (observations[regime] ??= this.#entry(
        "observation",
        group.observation,
        regime,
        0,
        step,
      ));
      this.#placeState(observed.tally.width, newer);
      observed.branch.seen.forEach((component, i) => (this.#joint.mean[i] = step.observation[component]));
      this.#accumulate(observed, weight);
    });
  }

  /** The expected log density of regimes, states and data under other parameters, up to a constant. */
  readonly expected = (model: Model): number => {
    const structure = need(model, "switchingLinear", "rb-em-cmaes");
    let total = 0;
    for (const { step, counts } of this.#counts.values()) {
      const chances = step.time === 0 ? structure.regimes.initial(step) : structure.regimes.transition(step);
      for (let at = 0; at < chances.length; at++)
        if (counts[at] > 0) total += counts[at] * Math.log(chances[at]);
    }
    for (const { branch, tally } of this.#entries.values())
      total += expectedLogDensity(branchOf(structure, branch), [tally]);
    return total;
  };

  #entry(equation: Equation, group: number, regime: number, before: number, step: Step): Entry {
    const structure = this.#structure;
    const offsets = equation === "observation" ? Array.from(structure.observation(regime, step).offset) : [];
    const seen = offsets.flatMap((offset, k) => (Number.isNaN(step.observation[k] - offset) ? [] : [k]));
    const key = [equation, group, regime, before, seen].join();
    const known = this.#entries.get(key);
    if (known) return known;

    const branch = { regime, before, seen };
    const { matrix, offset, covariance } = lawOf(branchOf(structure, branch), equation, step);
    const law = { matrix: matrix.slice(), offset: offset.slice(), covariance: covariance.slice() };
    const width = offset.length + structure.size + 1;
    const map = new Float64Array(width * width);
    for (let i = 0; i < width; i++) map[i * (width + 1)] = 1;
    offset.forEach((shift, i) => {
      const slopes = matrix.subarray(i * structure.size, (i + 1) * structure.size);
      map.set(
        [...slopes, shift].map((value) => -value),
        i * width + offset.length,
      );
    });
    const moments = new Float64Array(width * width);
    const tally = {
      equation,
      step: structuredClone(step),
      law,
      noiseless: noiselessPart(law),
      width,
      moments,
      count: 0,
    };
    const entry = { branch, tally, map };
    this.#entries.set(key, entry);
    return entry;
  }

  /** Starts the joint law with the state and the 1, and with no spread in the regressand. */
  #placeState(width: number, state: GaussianState): void {
    const { size } = this.#structure;
    const { mean, covariance } = this.#joint;
    covariance.fill(0);
    mean[width - 1] = 1;
    for (let i = 0, first = width - 1 - size; i < size; i++) {
      mean[first + i] = state.mean[i];
      for (let j = 0; j < size; j++)
        covariance[(first + i) * width + first + j] = state.covariance[i * size + j];
    }
  }

  /** Makes the newer state the regressand. */
  #placeNewer(width: number): void {
    const { size } = this.#structure;
    const { mean, covariance } = this.#joint;
    for (let i = 0; i < size; i++) {
      mean[i] = this.#newer.mean[i];
      for (let j = 0; j < size; j++) {
        covariance[i * width + j] = this.#newer.covariance[i * size + j];
        covariance[i * width + size + j] = covariance[(size + j) * width + i] = this.#cross[i * size + j];
      }
    }
  }

  #accumulate({ branch, tally, map }: Entry, weight: number): void {
    const { width, moments } = tally;
    const joint = this.#joint;
    const mean = this.#mapped.mean.subarray(0, width);
    multiplyVector(mean, map, joint.mean, width, width);
    for (let i = 0; i < branch.seen.length; i++) {
      const { period } = this.#model.observations[branch.seen[i]];
      if (period !== undefined) mean[i] = wrapAngle(mean[i], period);
    }
    sandwich(joint.covariance, map, joint.covariance, width, width, this.#mapped.covariance);
    addScaled(moments, joint.covariance, weight);
    addOuter(moments, mean, mean, weight);
    tally.count += weight;
  }
}

/** The linear Gaussian model of one pair of regimes, with only the components that were seen. */
function branchOf(
  structure: SwitchingLinearStructure,
  { regime, before, seen }: Branch,
): LinearGaussianStructure {
  const { size } = structure;
  const restrict = (law: AffineGaussian): AffineGaussian => {
    const width = law.offset.length;
    if (seen.length === width) return law;
    return {
      matrix: Float64Array.from(seen.flatMap((i) => [...law.matrix.subarray(i * size, (i + 1) * size)])),
      offset: Float64Array.from(seen, (i) => law.offset[i]),
      covariance: Float64Array.from(seen.flatMap((i) => seen.map((j) => law.covariance[i * width + j]))),
    };
  };
  return {
    size,
    constantTransition: false,
    constantObservation: false,
    initial: (step) => structure.initial(regime, step),
    transition: (step) => structure.transition(regime, before, step),
    observation: (step) => restrict(structure.observation(regime, step)),
  };
}
