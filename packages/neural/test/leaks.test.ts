import * as neural from "@seqbayes/neural";
import { test } from "vitest";
import { expectNoLeak } from "./support/leaks.js";

// The tests of flows and of recurrent networks check their own. Learned proposals hold no tensors.
const rows = [
  [0, 0.1],
  [0.2, 0.4],
  [0.1, 0.5],
  [3, 3.2],
  [3.3, 3.1],
  [2.9, 2.6],
];
const brief = { iterations: 1, seed: 1 };
const coded = { ...brief, hidden: [], codeSize: 1, validation: rows };
const { seed } = brief;

test.each(
  Object.entries({
    vae: () => neural.trainVariationalAutoencoder(rows, coded).score(rows, { draws: 2, seed }),
    iml: () => neural.trainImplicitMixture(rows, { ...coded, components: 1, encoder: "inverse" }),
    "iml-hmm": () => neural.trainImplicitHmm(rows, { ...coded, states: 1 }),
    "deep-pspmc": () =>
      neural.trainSegmenter(rows.flat(), { ...brief, method: "deep-pspmc", units: 2 }).segment([0, 1]),
    "deep-tmc": () =>
      neural
        .trainSegmenter(rows.flat(), { ...brief, method: "deep-tmc", units: 2 })
        .segment([0, 1], { seed }),
    vpmc: () =>
      neural
        .trainGenerativeChain([0, 1], { ...brief, units: 2, hiddenLayers: 0 })
        .simulate({ steps: 2, seed }),
    "rcae, gan-sep and a separation": () =>
      neural.separateSources(
        [
          neural.trainSourceAutoencoder(rows, {
            ...brief,
            encoder: "recurrent",
            components: 1,
            taps: 1,
            excerpt: 2,
          }),
          neural.trainAdversarialSource(rows, { ...brief, units: 2, criticUnits: 2, batchSize: 2 }),
        ],
        rows,
        brief,
      ),
  }),
)("%s frees all its tensors", (_, work) => expectNoLeak(work));
