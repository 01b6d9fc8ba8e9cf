import { createRandom } from "@seqbayes/distributions";
import { matchDirichlet } from "@seqbayes/moment-matching";
import { expectClose, repeat } from "seqbayes-testing";
import { describe, expect, it } from "vitest";
import { degenerateDocuments } from "../../src/topics/degenerate-documents.js";
import { fixedDocuments } from "../../src/topics/document-model.js";
import { TopicCount } from "../../src/topics/topic-count.js";
import { triangularDocuments } from "../../src/topics/triangular-documents.js";
import { WordTable } from "../../src/topics/word-table.js";

const floats = (...values: number[]) => Float64Array.from(values);
const sum = (values: ArrayLike<number>) => Array.from(values).reduce((a, b) => a + b);
const [ALPHA, WORD, COUNTS] = [floats(1, 2, 0.5), floats(1 / 4, 2 / 3, 1 / 2), floats(0.2, 0.3, 0.5)];
const settings = (precision: "pooled" | "coordinate") => ({ topics: 3, documentPrior: 1, precision });
const moments = (law: Float64Array) => ({
  means: law.map((a) => a / sum(law)),
  squares: law.map((a) => (a * (a + 1)) / (sum(law) * (sum(law) + 1))),
});

/** The exact posterior of a document's weights, by enumerating the number of topics and the token's topic. */
function enumerate(counts: Float64Array) {
  const [means, squares, shares] = repeat(3, () => new Float64Array(3));
  let evidence = 0;
  counts.forEach((probability, k) => {
    const prior = ALPHA.slice(0, k + 1);
    prior.forEach((a, topic) => {
      const weight = (probability * a * WORD[topic]) / sum(prior);
      const after = moments(prior.map((value, t) => value + Number(t === topic)));
      evidence += weight;
      shares[topic] += weight;
      after.means.forEach((mean, t) => (means[t] += weight * mean));
      after.squares.forEach((square, t) => (squares[t] += weight * square));
    });
  });
  const scaled = (values: Float64Array) => values.map((value) => value / evidence);
  return { evidence, means: scaled(means), squares: scaled(squares), shares: scaled(shares) };
}

describe("one token", () => {
  it.each([
    ["bmm-lda", fixedDocuments, floats(0, 0, 1), 0],
    ["bmm-ddm", degenerateDocuments, COUNTS, 1],
    ["bmm-ddm sure of the count", degenerateDocuments, floats(0, 0, 1), 1],
  ] as const)("gives the exact posterior's moments in %s", (_, build, counts, reference) => {
    const exact = enumerate(counts);
    for (const precision of ["pooled", "coordinate"] as const) {
      const [model, alpha] = [build(settings(precision)), ALPHA.slice()];
      expectClose(sum(model.mix(alpha, counts).map((weight, t) => weight * WORD[t])), exact.evidence);
      expectClose(model.step(alpha, WORD, counts), exact.evidence);
      expectClose(model.responsibilities, exact.shares);
      const kept = (squares: Float64Array) => (precision === "pooled" ? sum(squares) : squares[reference]);
      expectClose(moments(alpha).means, exact.means);
      expectClose(kept(moments(alpha).squares), kept(exact.squares));
    }
  });

  it.each([
    [
      "bmm-ddm",
      degenerateDocuments,
      [1, 2, 0.5],
      [0.3444444444, 0.5767932489, 0.0787623066],
      1,
      0.4192942079,
    ],
    [
      "bmm-tdm",
      triangularDocuments,
      [1, 1, 2, 1, 2, 0.5],
      [0.2672292546, 0.5907172996, 0.1420534459],
      0,
      0.113540468,
    ],
  ] as const)("gives the worked example of %s", (_, build, start, means, reference, square) => {
    const [model, state, counts] = [
      build(settings("coordinate")),
      floats(...start),
      new TopicCount(COUNTS.map(Math.log)),
    ];
    expectClose(sum(model.mix(state, COUNTS).map((weight, t) => weight * WORD[t])), 0.4702380952);
    const evidence = model.step(state, WORD, counts.probabilities);
    counts.update(model.likelihoods, evidence);
    expectClose(evidence, 0.4702380952);
    expectClose(counts.probabilities, [0.1063291139, 0.3367088608, 0.5569620253]);
    expectClose(model.responsibilities, [0.235443038, 0.6886075949, 0.0759493671]);
    expectClose(moments(state.slice(-3)).means, means);
    expectClose(moments(state.slice(-3)).squares[reference], square, 1e-9);
  });

  it("reads an untouched row of bmm-tdm as the prior", () => {
    const model = triangularDocuments(settings("pooled"));
    const [lazy, filled] = [model.open(), model.open().fill(1)];
    expectClose(model.mix(lazy, COUNTS), model.mix(filled, COUNTS));
    expectClose(model.step(lazy, WORD, COUNTS), model.step(filled, WORD, COUNTS));
    expectClose(lazy, filled);
  });

  it.each(["pooled", "coordinate"] as const)(
    "leaves a document alone once one topic is certain (%s)",
    (precision) => {
      const alpha = ALPHA.slice();
      degenerateDocuments(settings(precision)).step(alpha, WORD, floats(1, 0, 0));
      expect(alpha).toEqual(ALPHA);
    },
  );
});

it.each(["pooled", "coordinate"] as const)(
  "the O(topics) word step equals the dense projection (%s)",
  (precision) => {
    const random = createRandom(1);
    let dense = [floats(1, 3, 0.2, 0.5), floats(2, 1, 0.1, 4)] as Float64Array[];
    const table = new WordTable(floats(1, 2, 3, 1, 0.2, 0.1, 0.5, 4), 2, precision);
    for (let i = 0; i < 300; i++) {
      const [word, share] = [random.integer(4), random.uniform()];
      const gates = floats(share, 1 - share);
      table.update(word, gates);
      dense = dense.map((law, t) =>
        matchDirichlet(
          law,
          law.map((_, w) => Number(w === word)),
          { gate: gates[t], precision },
        ),
      );
    }
    dense.forEach((law, t) => expectClose(table.concentration(t), law));
  },
);

it("a count that fell below the smallest double comes back", () => {
  const counts = new TopicCount(floats(0.5, 0.5).map(Math.log));
  const see = (a: number, b: number) =>
    counts.update(floats(a, b), a * counts.probabilities[0] + b * counts.probabilities[1]);
  repeat(200, () => see(1, 1e-5));
  expect(counts.probabilities[1]).toBe(0);
  repeat(200, () => see(1e-5, 1));
  expectClose(counts.probabilities, [0.5, 0.5]);
});
