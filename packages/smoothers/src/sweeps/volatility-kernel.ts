import type { Random } from "@seqbayes/distributions";
import { compileProgram, type Expression, expression as e, type Program } from "@seqbayes/linalg";
import type { Cloud } from "@seqbayes/models";
import type { Site, SiteKernel } from "./site.js";
import type { VolatilityRow } from "./volatility-form.js";

// Given its neighbours, x has a density proportional to normal(x; m, v) exp(-z exp(m - x) / v). Replacing the
// convex exponential by its tangent at a point t gives a Gaussian envelope, normal(m + s, v) with s = z exp(m - t),
// and the log of density over envelope is -(s / v) (d + exp(-d) - 1) at d = x - t. Any t is valid. The best is the
// mode, where s is Lambert's W(z). The paper's t ignores the neighbours, and can accept one draw in 10,000.

/** Rejections after which a state stays as it is. They do not depend on that state, so its law is kept. */
const MOST_TRIES = 1000;

/** The kernel of a volatility model: an exact draw by rejection, or else one Metropolis test of the same candidate. */
export function volatilityKernel(rows: readonly VolatilityRow[], count: number, exact: boolean): SiteKernel {
  const programs = compilePrograms();
  const envelope = new Float64Array(3 * count);
  const trial = new Float64Array(2 * count);
  const [noise, uniforms] = [new Float64Array(count), new Float64Array(count)];
  const scalars = new Float64Array(5);
  const test = exact ? programs.rejection : programs.metropolis;

  function redraw(states: Cloud, i: number, random: Random): void {
    const variance = scalars[3];
    for (let tries = 1; tries < MOST_TRIES; tries++) {
      const x = envelope[i] + Math.sqrt(variance) * random.normal();
      const d = x - envelope[2 * count + i];
      if (Math.log(random.uniform()) * variance > -envelope[count + i] * (d + Math.expm1(-d))) continue;
      states[i] = x;
      return;
    }
  }

  return (states, site, random) => {
    readSite(scalars, rows, site);
    programs.envelope(envelope, [site.previous ?? states, site.next?.states ?? states], scalars);
    random.fillNormal(noise);
    random.fillUniform(uniforms);
    test(trial, [envelope, noise, uniforms, states], scalars);
    for (let i = 0; i < count; i++) {
      if (trial[count + i] > 0) states[i] = trial[i];
      else if (exact) redraw(states, i, random);
    }
  };
}

/** Writes m as a constant and the weights of the two neighbours, then v, then log z + m. */
function readSite(out: Float64Array, rows: readonly VolatilityRow[], { step, next }: Site): void {
  const row = rows[step.time];
  const after = next ? rows[step.time + 1] : { shift: 0, slope: 0, variance: 1 };
  const pull = after.slope / after.variance;
  const variance = 1 / (1 / row.variance + after.slope * pull);
  out[0] = variance * (row.shift / row.variance - after.shift * pull - row.seen / 2);
  out[1] = (variance * row.slope) / row.variance;
  out[2] = variance * pull;
  out[3] = variance;
  out[4] = Math.log(variance / 2) + row.logSquare;
}

/** `envelope` gives m + s, s and t. The others give a candidate, and whether it is accepted. */
function compilePrograms(): Record<"envelope" | "rejection" | "metropolis", Program> {
  const [constant, before, after, variance, logHeight] = [0, 1, 2, 3, 4].map(e.scalar);
  const m = e.add(e.add(e.multiply(e.component(0), before), constant), e.multiply(e.component(1), after));
  const logZ = e.max(e.subtract(logHeight, m), -600);
  const z = e.exp(logZ);
  // Winitzki's approximation to W, with a lower bound that holds its digits near zero.
  const l = e.log(e.add(z, 1));
  const lambert = e.multiply(l, e.subtract(1, e.divide(e.log(e.add(l, 1)), e.add(l, 2))));
  const s = e.max(lambert, e.divide(z, e.add(z, 1)));

  const [centre, pull, touch] = [0, 1, 2].map((run) => e.component(0, run));
  const candidate = e.add(e.multiply(e.component(1), e.sqrt(variance)), centre);
  const deficit = (x: Expression): Expression => {
    const d = e.subtract(x, touch);
    return e.multiply(pull, e.add(e.subtract(d, 1), e.exp(e.negate(d))));
  };
  const allowance = e.multiply(e.log(e.component(2)), e.negate(variance));
  const test = (excess: Expression): Program =>
    compileProgram([candidate, e.less(excess, allowance)], [3, 1, 1, 1]);
  return {
    envelope: compileProgram([e.add(m, s), s, e.subtract(e.add(m, logZ), e.log(s))], [1, 1]),
    rejection: test(deficit(candidate)),
    metropolis: test(e.subtract(deficit(candidate), deficit(e.component(3)))),
  };
}
