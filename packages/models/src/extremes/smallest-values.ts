// The law of the r smallest values of a period. They are the first points of a Poisson process with
// u^(-1 / shape) points expected below y, where u = 1 - shape (y - location) / scale. Coles, "An Introduction to
// Statistical Modeling of Extreme Values", 2001, section 3.5, turned over for minima.

import { logGamma } from "@seqbayes/distributions";
import type { Capabilities, Cloud, Moments, Step } from "../core/index.js";
import { DataError, ModelError } from "../core/index.js";

/** The log of the expected number of values below `location + scale × z`. It is infinite beyond the support. */
export function logCountBelow(z: number, shape: number): number {
  return shape === 0 ? z : -Math.log1p(Math.max(-shape * z, -1)) / shape;
}

/** The draws and densities of `count` ordered values whose location is the first of two state components. */
export function smallestValues(
  count: number,
  scale: number,
  shape: number,
): Pick<Capabilities, "observationDensity" | "observationGradient" | "observationSampler"> {
  const logScale = Math.log(scale);
  const locationOf = (states: Cloud, i: number): number => states[states.length === 2 ? 0 : i];

  /** The log density at one location (order 0), or its first or second derivative there; those are 0 off the support. */
  function derivative(order: 0 | 1 | 2, location: number, values: Float64Array): number {
    // The expected count below the last observed value, with its derivatives, and how many were skipped since.
    let [total, below, slope, bend, skipped] = [0, 0, 0, 0, 0];
    for (let k = 0; k < count; k++) {
      if (Number.isNaN(values[k])) {
        skipped++;
        continue;
      }
      const z = (values[k] - location) / scale;
      if (shape * z >= 1) return order === 0 ? -Infinity : 0;
      const logCount = logCountBelow(z, shape);
      const rate = 1 / (scale * (1 - shape * z));
      const expected = Math.exp(logCount);
      if (expected === Infinity) return order === 0 ? -Infinity : 0;
      const gap = expected - below;
      const gapSlope = -expected * rate - slope;
      const gapBend = (1 + shape) * expected * rate * rate - bend;
      if (order === 0) total += (1 + shape) * logCount - logScale - gap;
      else if (order === 1) total -= (1 + shape) * rate + gapSlope;
      else total += (1 + shape) * shape * rate * rate - gapBend;
      // Values of missing rank fell somewhere in the gap.
      if (skipped > 0) {
        if (!(gap > 0)) return order === 0 ? -Infinity : 0;
        if (order === 0) total += skipped * Math.log(gap) - logGamma(skipped + 1);
        else total += skipped * (order === 1 ? gapSlope / gap : gapBend / gap - (gapSlope / gap) ** 2);
      }
      below = expected;
      slope += gapSlope;
      bend += gapBend;
      skipped = 0;
    }
    return total;
  }

  const writer =
    (order: 0 | 1 | 2) =>
    (out: Cloud, states: Cloud, _: unknown, step: Step): void => {
      checkOrder(step);
      const particles = out.length / 2 ** order;
      for (let i = 0; i < particles; i++) out[i] = derivative(order, locationOf(states, i), step.observation);
      out.fill(0, particles);
    };

  return {
    observationDensity: { readsPrevious: false, logDensity: writer(0) },
    observationGradient: { gradient: writer(1), hessian: writer(2) },
    observationSampler: {
      draw(out, states, _previous, _step, random) {
        for (let i = 0, particles = out.length / count; i < particles; i++) {
          for (let k = 0, arrival = 0; k < count; k++) {
            arrival -= Math.log(random.uniform());
            const z = shape === 0 ? Math.log(arrival) : -Math.expm1(-shape * Math.log(arrival)) / shape;
            out[k * particles + i] = locationOf(states, i) + scale * z;
          }
        }
      },
    },
  };
}

/**
 * Value k is location + scale (1 - E_k^-shape) / shape, where E_k is the sum of k + 1 unit exponentials. The ratio of
 * two such sums is independent of the later one, which gives the covariances from ratios of gamma functions.
 */
export function orderMoments(
  count: number,
  scale: number,
  shape: number,
): Pick<Moments, "linearObservation" | "observation" | "observationJacobian"> {
  // Closer to the Gumbel law than this, cancellation would cost more digits than the shift does.
  const xi = Math.abs(shape) < 1e-5 ? 1e-5 : shape;
  const logMoment = (k: number, power: number): number => logGamma(k + 1 + power) - logGamma(k + 1);
  return {
    linearObservation: false,
    observation(mean, covariance, states) {
      if (shape >= 0.5)
        throw new ModelError(`the smallest value has no variance, since shape is ${shape}, not below 0.5`);
      const particles = mean.length / count;
      for (let j = 0; j < count; j++) {
        const shift = (-scale * Math.expm1(logMoment(j, -xi))) / xi;
        for (let i = 0; i < particles; i++)
          mean[j * particles + i] = states[states.length === 2 ? 0 : i] + shift;
        for (let k = 0; k < count; k++) {
          const later = Math.max(j, k);
          const excess = Math.expm1(logMoment(later, -2 * xi) - 2 * logMoment(later, -xi));
          const entry = (scale / xi) ** 2 * Math.exp(logMoment(j, -xi) + logMoment(k, -xi)) * excess;
          covariance.fill(entry, (j * count + k) * particles, (j * count + k + 1) * particles);
        }
      }
    },
    observationJacobian(out) {
      const particles = out.length / (2 * count);
      for (let run = 0; run < 2 * count; run++)
        out.fill(1 - (run % 2), run * particles, (run + 1) * particles);
    },
  };
}

function checkOrder({ observation, time }: Step): void {
  let before = -Infinity;
  for (const value of observation) {
    if (value < before)
      throw new DataError(
        `row ${time} must list its values from the smallest up, but has ${value} after ${before}`,
      );
    if (!Number.isNaN(value)) before = value;
  }
}
