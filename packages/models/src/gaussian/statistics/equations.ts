// The statistics of a linear Gaussian model whose parameters are its coefficients.
import { addScaled, multiplyVector } from "@seqbayes/linalg";
import type { AffineGaussian, Cloud, ParamDeclaration, Statistics, Step } from "../../core/index.js";
import { isObserved } from "../../core/index.js";
import { writeMean } from "../cloud-algebra.js";
import type { RegressionPiece } from "./api.js";
import { separableStatistics } from "./separable-statistics.js";

/** A coefficient that is a parameter: the sum of each of its entries, from place `at`, times a matrix. */
export interface Learned {
  readonly at: number;
  readonly basis: readonly Float64Array[];
}

/** One of the three laws of the model, of which something is learned. */
export interface Equation {
  readonly part: "initial" | "transition" | "observation";
  /** The law with each learned part of its mean at zero. Its covariance is read only if that is not learned. */
  readonly known: (step: Step) => AffineGaussian;
  readonly matrix?: Learned;
  readonly offset?: Learned;
  readonly inputEffect?: Learned;
  readonly covariance: Learned | Float64Array;
}

/** Where the states are expected to lie, and the parameters that the model was defined with. */
export interface Origin {
  readonly state: Float64Array;
  readonly flat: Float64Array;
  readonly observations: number;
  readonly inputs: number;
}

/** The `statistics` capability at any flattened parameters. */
export function equationStatistics(
  declarations: readonly ParamDeclaration[],
  equations: readonly Equation[],
  origin: Origin,
): (flat: Float64Array) => Statistics {
  const regressions = equations.map((equation) => regressionOf(equation, origin));
  const bind = separableStatistics(
    declarations,
    regressions.map(({ piece }) => piece),
  );
  const runs = regressions.reduce((sum, { runs }) => sum + runs, 0);
  return (flat) =>
    bind(flat, (out, states, previous, step) => {
      const count = out.length / runs;
      let end = 0;
      out.fill(0);
      for (const regression of regressions)
        regression.write(out.subarray(end, (end += regression.runs * count)), states, previous, step);
    });
}

function entriesOf(learned: Learned | undefined): number[] {
  return learned?.basis.map((_, k) => learned.at + k) ?? [];
}

function combine(
  out: Float64Array,
  basis: readonly Float64Array[],
  weight: (k: number) => number,
): Float64Array {
  out.fill(0);
  basis.forEach((matrix, k) => addScaled(out, matrix, weight(k)));
  return out;
}

interface Regression {
  readonly piece: RegressionPiece;
  readonly runs: number;
  write(out: Cloud, states: Cloud, previous: Cloud | undefined, step: Step): void;
}

/** The regressors are 1, the given state less its origin, and the inputs, as far as the learned mean reads them. */
function regressionOf(equation: Equation, origin: Origin): Regression {
  const { part, known, matrix, offset, inputEffect, covariance } = equation;
  const size = origin.state.length;
  const targets = part === "observation" ? origin.observations : size;
  const [stateCount, inputCount] = [matrix ? size : 0, inputEffect ? origin.inputs : 0];
  const meanEntries = [matrix, offset, inputEffect].flatMap(entriesOf);
  const regressors = meanEntries.length > 0 ? 1 + stateCount + inputCount : 0;

  const placed = (block: Float64Array, column: number): Float64Array => {
    const slope = new Float64Array(targets * regressors);
    const width = block.length / targets;
    for (let a = 0; a < targets; a++)
      slope.set(block.subarray(a * width, (a + 1) * width), a * regressors + column);
    return slope;
  };
  const aboutOrigin = (block: Float64Array): Float64Array => {
    const [slope, shift] = [placed(block, 1), new Float64Array(targets)];
    multiplyVector(shift, block, origin.state, targets, size);
    addScaled(slope, placed(shift, 0));
    return slope;
  };
  const basis = [
    ...(matrix?.basis.map(aboutOrigin) ?? []),
    ...(offset?.basis.map((block) => placed(block, 0)) ?? []),
    ...(inputEffect?.basis.map((block) => placed(block, 1 + stateCount)) ?? []),
  ];
  const slopes = Float64Array.from(basis.flatMap((slope) => [...slope]));
  const [coefficients, spreads] = [regressors, targets].map((width) => new Float64Array(targets * width));
  combine(coefficients, basis, (k) => origin.flat[meanEntries[k]]);
  const centres = new Float64Array(targets).map((_, a) => coefficients[a * regressors] ?? 0);

  const spreadEntries = "basis" in covariance ? entriesOf(covariance) : [];
  const scales = Array.from(centres, (_, a) => ({ entry: spreadEntries[a] ?? spreadEntries[0], power: 1 }));
  const piece: RegressionPiece = {
    kind: "regression",
    label: `the ${part} equation`,
    atStart: part === "initial",
    targets,
    regressors,
    meanEntries,
    spreadEntries,
    spread: spreadEntries.length > targets ? "matrix" : spreadEntries.length > 0 ? scales : undefined,
    components: part === "observation" && targets > 1 ? scales.map((_, a) => a) : undefined,
    coefficients(flat) {
      combine(coefficients, basis, (k) => flat[meanEntries[k]]);
      for (let a = 0; regressors > 0 && a < targets; a++) coefficients[a * regressors] -= centres[a];
      return coefficients;
    },
    slopes: () => slopes,
    covariance: (flat) =>
      "basis" in covariance ? combine(spreads, covariance.basis, (k) => flat[covariance.at + k]) : covariance,
  };

  const runs = 1 + targets + regressors;
  function write(out: Cloud, states: Cloud, previous: Cloud | undefined, step: Step): void {
    if (part === "observation" ? !isObserved(step) : (part === "initial") !== (previous === undefined))
      return;
    const count = out.length / runs;
    const [values, given] = part === "observation" ? [step.observation, states] : [states, previous];
    out.fill(1, 0, count);
    const residuals = out.subarray(count, (1 + targets) * count);
    writeMean(residuals, known(step), given, count);
    for (let a = 0; a < targets; a++) {
      for (let i = 0, at = a * count; i < count; i++, at++) {
        const value = values[values.length === targets ? a : at];
        residuals[at] = Number.isNaN(value) ? 0 : value - residuals[at] - centres[a];
      }
    }
    let at = (1 + targets) * count;
    if (regressors > 0) out.fill(1, at, (at += count));
    for (let k = 0; given && k < stateCount; k++) {
      for (let i = 0; i < count; i++)
        out[at++] = given[given.length === size ? k : k * count + i] - origin.state[k];
    }
    for (let k = 0; k < inputCount; k++) out.fill(step.input[k], at, (at += count));
  }
  return { piece, runs, write };
}
