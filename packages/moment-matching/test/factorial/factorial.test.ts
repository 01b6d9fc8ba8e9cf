import { createRandom, normal, shuffle } from "@seqbayes/distributions";
import { filter } from "@seqbayes/filters";
import { singularValues } from "@seqbayes/linalg";
import { simulate } from "@seqbayes/models";
import {
  alignMeans,
  factorialEm,
  factorialHmm,
  revealingFactorial,
  sharedComponentFactorial,
} from "@seqbayes/moment-matching";
import { expectClose, repeat } from "seqbayes-testing";
import { describe, expect, test } from "vitest";
import { nonnegativeLasso } from "../../src/factorial/nonnegative-lasso.js";
import { pairGraph } from "../../src/factorial/pair-graph.js";
import { drawMeans, sum } from "../spectral/chains.js";

const add = (...vectors) => vectors[0].map((_, c) => sum(vectors.map((vector) => vector[c])));
const unit = (k, width, length = 1) => repeat(width, (c) => (c === k ? length : 0));
const sumsOf = (means) =>
  means.reduce((heads, mean) => heads.flatMap((head) => mean.map((row) => add(head, row))));
const truth = {
  chains: [
    {
      mean: [
        [0, 0, 0],
        [3, 0, 1],
      ],
      initial: [0.3, 0.7],
      transition: [
        [0.9, 0.1],
        [0.2, 0.8],
      ],
    },
    {
      mean: [
        [1, 1, 0],
        [0, 4, 2],
      ],
      initial: [0.6, 0.4],
      transition: [
        [0.5, 0.5],
        [0.3, 0.7],
      ],
    },
  ],
  sd: [0.5, 0.7, 0.6],
};
const draw = (params, steps, seed) => {
  const columns = Object.values(simulate(factorialHmm(params), { steps, seed }).observations);
  return repeat(steps, (time) => columns.map((column) => column[time]));
};

describe("factorialEm", () => {
  const rows = draw(truth, 120, 1).map((row, time) => (time % 7 ? row : row.with(time % 3, NaN)));
  const sequences = [rows.slice(0, 50), rows.slice(50).with(5, [NaN, NaN, NaN])];
  const score = (params) => factorialEm({ sequences }, { start: params, iterations: 0 }).logLikelihood;

  test("its likelihood is the sum over the paths of both chains, and ignores a vector moved between them", () => {
    const short = rows.slice(0, 3);
    const paths = repeat(8, (bits) => repeat(3, (time) => (bits >> time) & 1));
    const prior = ({ initial, transition }, [a, b, c]) => initial[a] * transition[a][b] * transition[b][c];
    const [first, second] = truth.chains;
    const terms = paths.flatMap((p) =>
      paths.map((q) => {
        const logs = short.flatMap((row, t) =>
          row.map((y, c) =>
            Number.isNaN(y)
              ? 0
              : normal(first.mean[p[t]][c] + second.mean[q[t]][c], truth.sd[c]).logDensity(y),
          ),
        );
        return prior(first, p) * prior(second, q) * Math.exp(sum(logs));
      }),
    );
    const moved = truth.chains.map((chain, k) => ({
      ...chain,
      mean: chain.mean.map((row) => add(row, k ? [1, 2, 3] : [-1, -2, -3])),
    }));
    for (const start of [truth, { ...truth, chains: moved }]) {
      expectClose(factorialEm(short, { start, iterations: 0 }).logLikelihood, Math.log(sum(terms)));
    }
  });

  test.each([false, true])(
    "it climbs to a stationary point, with gaps and independent: %s",
    (independent) => {
      const fit = factorialEm(
        { sequences },
        { chains: 2, states: 2, restarts: 2, seed: 1, tolerance: 1e-12, independent },
      );
      fit.trace.slice(1).forEach((value, i) => expect(value).toBeGreaterThan(fit.trace[i] - 1e-9));
      expect(fit.stopReason).toBe("converged");
      const chain = fit.chains[1];
      const changed = (part) => ({ ...fit, chains: fit.chains.with(1, { ...chain, ...part }) });
      const tilt = (law, step) => add(law, [step, -step]);
      for (const nudge of [
        (step) => ({ ...fit, sd: fit.sd.with(0, fit.sd[0] + step) }),
        (step) => changed({ mean: chain.mean.with(0, add(chain.mean[0], [step, 2 * step, 0])) }),
        (step) =>
          independent
            ? changed({
                initial: tilt(chain.initial, step),
                transition: chain.transition.map((law) => tilt(law, step)),
              })
            : changed({ transition: chain.transition.with(0, tilt(chain.transition[0], step)) }),
      ]) {
        expectClose((score(nudge(1e-5)) - score(nudge(-1e-5))) / 2e-5, 0, 1e-3);
      }
      if (!independent) expect(fit.logLikelihood).toBeGreaterThan(score(truth));
    },
  );

  test("a constant column is reported, and bad input is named", () => {
    const flat = rows.map((row) => row.with(2, 0.1));
    expect(factorialEm(flat, { start: truth, iterations: 2 }).warnings).toEqual([
      expect.stringMatching(/not converged/),
      expect.stringMatching(/columns 2 is held/),
    ]);
    expect(() => factorialEm(rows, { chains: 10, states: 2 })).toThrow(/1024 combinations/);
    expect(() => factorialEm(rows, { chains: 2, start: truth })).toThrow(/either/);
    expect(() => factorialHmm({ ...truth, sd: [1, 1] })).toThrow(/chains\[0\].mean must be/);
  });
});

describe("sharedComponentFactorial", () => {
  const orthogonal = (chains, states) => {
    const width = chains * states;
    return repeat(chains, (k) => [
      ...repeat(states - 1, (m) => unit(1 + k * (states - 1) + m, width, 1 + m / 10)),
      unit(0, width),
    ]);
  };

  test("sharing a mean makes the matrix of assignments lose no rank", () => {
    const rank = (means) => {
      const rows = sumsOf(means);
      return singularValues(Float64Array.from(rows.flat()), 27, 9).values.filter((value) => value > 1e-9)
        .length;
    };
    expect(rank(repeat(3, (k) => repeat(3, (m) => unit(3 * k + m, 9))))).toBe(9 - 2);
    expect(rank(orthogonal(3, 3))).toBe(3 * 2 + 1);
  });

  test.each([
    [2, 3],
    [2, 4],
    [3, 3],
  ])("both rules recover %i chains of %i means", (chains, states) => {
    // Orthogonal means leave it open which one is shared, so the private ones are given a slight overlap.
    const overlap = unit(chains * states - 1, chains * states, 0.3);
    const means = orthogonal(chains, states).map((mean) =>
      mean.map((row) => (row[0] ? row : add(row, overlap))),
    );
    for (const rule of ["sums", "correlation"]) {
      const fit = sharedComponentFactorial(shuffle(sumsOf(means), createRandom(1)), {
        chains,
        states,
        rule,
        seed: 1,
        restarts: 0,
      });
      for (const mean of means) {
        expect(Math.min(...fit.chains.map((chain) => alignMeans(mean, chain.mean).distance))).toBeLessThan(
          1e-12,
        );
      }
      expect(fit.warnings).toEqual([]);
      const tied = sumsOf(orthogonal(chains, states));
      const { model } = sharedComponentFactorial(tied, { chains, states, rule, seed: 1, restarts: 0 });
      expect(alignMeans(tied, model.params.mean).distance).toBeLessThan(1e-12);
    }
  });

  test.each([
    [2, 2],
    [2, 4],
    [3, 3],
  ])("the sums of %i chains of %i random means always come back", (chains, states) => {
    repeat(5, (seed) => {
      const sums = sumsOf(repeat(chains, (k) => drawMeans(states, 8, 10 * seed + k)));
      const { model } = sharedComponentFactorial(sums, { chains, states, seed, restarts: 0 });
      expect(alignMeans(sums, model.params.mean).distance).toBeLessThan(1e-10);
    });
  });

  test("noisy rows with a gap give the transitions and the noise, and EM goes on from them", () => {
    const rows = draw({ ...truth, sd: [0.2, 0.2, 0.2] }, 1000, 2).with(3, [NaN, NaN, NaN]);
    const fit = sharedComponentFactorial(rows, { chains: 2, states: 2, seed: 1, restarts: 4 });
    const { params } = factorialHmm(truth);
    const { order } = alignMeans(params.mean, fit.model.params.mean);
    // A state has over 300 visits, so a probability has an sd below 0.03, and an sd one of 0.0045.
    expectClose(
      order.flatMap((i) => order.map((j) => fit.model.params.transition[i][j])),
      params.transition.flat(),
      4 * 0.03,
    );
    expectClose(fit.sd, [0.2, 0.2, 0.2], 4 * 0.0045);
    expectClose(fit.logLikelihood, filter(fit.model, rows).logLikelihood);
    expect(factorialEm(rows, { start: fit }).logLikelihood).toBeGreaterThan(fit.logLikelihood);
  });

  test("it says when the centres are too few, or are no sums", () => {
    const options = { chains: 2, states: 3, seed: 1 };
    expect(() => sharedComponentFactorial(drawMeans(5, 8), options)).toThrow(/only 5 distinct rows/);
    expect(sharedComponentFactorial(drawMeans(9, 8), options).warnings[0]).toMatch(/do not match/);
  });
});

describe("revealingFactorial", () => {
  const [x0, x1, y0, y1] = repeat(4, (k) => add(unit(k, 6), unit(4 + (k % 2), 6, 0.2)));
  const centres = [x0, x1, y0, y1, add(x0, y0), add(x1, y1), add(x0, y1)];
  const silence = unit(0, 6, 0);
  const sideOf = (fit, state) => fit.dictionaries.findIndex((side) => side.some((row) => row[state] > 0.5));

  test("seven centres and silence reveal the two sources, with spare clusters, gaps and in any units", () => {
    for (const scale of [1, 1e-9]) {
      const rows = [...centres, silence, x0, repeat(6, () => NaN), centres[6].with(5, NaN)];
      const fit = revealingFactorial(
        rows.map((row) => row.map((value) => value * scale)),
        { clusters: 12, seed: 1 },
      );
      const side = fit.sources[0][0][0] > fit.sources[1][0][0] ? 0 : 1;
      const wanted = [x0, x1, silence, silence, x0, x1, x0, silence, x0, rows[9], x0];
      expectClose(
        fit.sources[side].flat().map((value) => value / scale),
        wanted.flat(),
      );
      expect([fit.ambiguous, fit.warnings, fit.dictionaries.map(({ length }) => length)]).toEqual([
        false,
        [],
        [2, 2],
      ]);
    }
  });

  test("without the pair that links them, it reports that the sources are ambiguous", () => {
    const fit = revealingFactorial(centres.slice(0, 6), { clusters: 6, seed: 1 });
    expect(fit.ambiguous).toBe(true);
    expect(sideOf(fit, 0)).not.toBe(sideOf(fit, 2));
    expect(() => revealingFactorial(centres.slice(0, 4), { clusters: 4, seed: 1 })).toThrow(
      /no cluster is the sum/,
    );
  });

  test("an edge that would close an odd cycle is skipped", () => {
    const atoms = [x0, x1, y0, add(x0, y0), add(x1, y0), add(x0, x1, unit(3, 6, 0.1))].map((row) =>
      Float64Array.from(row),
    );
    const { sides, sums } = pairGraph(atoms, nonnegativeLasso(atoms, atoms, 0.1), 0.2);
    expect([sides.toSorted(), [...sums].sort()]).toEqual([
      [[0, 1], [2]],
      [3, 4],
    ]);
  });

  test("the lasso meets the Karush-Kuhn-Tucker conditions", () => {
    const atoms = centres.map((row) => Float64Array.from(row));
    nonnegativeLasso(atoms, atoms, 1).forEach((code, j) => {
      const rest = centres[j].map((value, c) => value - sum(code.map((weight, i) => weight * centres[i][c])));
      const slopes = centres.map((atom, i) =>
        i === j ? 0 : 1 - 2 * sum(atom.map((value, c) => value * rest[c])),
      );
      expectClose(
        [code[j], Math.min(...code), ...slopes.map((slope, i) => Math.min(slope, code[i]))],
        repeat(9, () => 0),
        1e-9,
      );
    });
  });
});
