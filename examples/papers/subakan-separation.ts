// Subakan, "Generative modeling of sequential data", 2018, Figures 5.1 and 5.6: separating a woman from a man.
//   pnpm example examples/papers/subakan-separation.ts [FIRST_VOICE_FOLDER SECOND_VOICE_FOLDER [EFFORT]]
// The thesis has 20 to 25 TIMIT pairs at 16 kHz, and trains for thousands of steps. Here is one pair at 8 kHz, with
// nine clips each to train on and a mixture of 3 seconds. EFFORT, by default 1, multiplies all the steps.
import { nonnegativeFactorization } from "@seqbayes/moment-matching";
import { maskSources, separateSources, separationScores, shortTimeFourier } from "@seqbayes/neural";
import { trainAdversarialSource, trainSourceAutoencoder } from "@seqbayes/neural";
import type { Magnitudes, SourceAutoencoderOptions, SourceModel } from "@seqbayes/neural";
import { average } from "../support/runs.js";
import { FRAMES, mix, readClips, voiceFolders } from "../support/voices.js";

const COMPONENTS = 20;
const effort = Number(process.argv[4] ?? 1);
const steps = (count: number) => ({ iterations: Math.ceil(count * effort), seed: 1 });

const clips = voiceFolders().map((folder) => readClips(folder, 10));
const training = clips.map(([, ...rest]) => rest.map((clip) => shortTimeFourier(clip, FRAMES).magnitudes));
const { voices, mixture: signal } = mix(
  clips.map(([heldOut]) => heldOut),
  3,
);
const mixture = shortTimeFourier(signal, FRAMES);

function byFactorization(): Magnitudes[] {
  const dictionaries = training.map(
    (spectrograms) =>
      nonnegativeFactorization(spectrograms.flat(), { components: COMPONENTS, ...steps(20) }).dictionary,
  );
  const { activations } = nonnegativeFactorization(mixture.magnitudes, {
    dictionary: dictionaries.flat(),
    ...steps(50),
  });
  return dictionaries.map((atoms, k) =>
    activations.map((row) =>
      atoms[0].map((_, bin) => atoms.reduce((sum, atom, i) => sum + row[k * COMPONENTS + i] * atom[bin], 0)),
    ),
  );
}

function byNetworks(learn: (spectrograms: Magnitudes[]) => SourceModel): Magnitudes[] {
  return separateSources(training.map(learn), mixture.magnitudes, { ...steps(50), learningRate: 0.2 })
    .sources;
}

function byAutoencoders(options: SourceAutoencoderOptions): Magnitudes[] {
  const shared = { components: COMPONENTS, batchSize: 4, excerpt: 16, ...steps(150) };
  return byNetworks((spectrograms) =>
    trainSourceAutoencoder({ sequences: spectrograms }, { ...shared, ...options }),
  );
}

const adversaries = {
  latent: 32,
  units: 32,
  criticUnits: 32,
  batchSize: 32,
  learningRate: 0.005,
  ...steps(150),
};
const results: [method: string, thesis: string, sources: Magnitudes[]][] = [
  ["no separation", "", [mixture.magnitudes, mixture.magnitudes]],
  ["kl-nmf", "below gan-sep", byFactorization()],
  ["nae", "2.5 to 4", byAutoencoders({ encoder: "dense" })],
  ["ccae", "5 to 6.3", byAutoencoders({ encoder: "convolutional", taps: 4 })],
  ["rcae", "3 to 5", byAutoencoders({ encoder: "recurrent", taps: 4, units: 2 })],
  [
    "gan-sep",
    "above kl-nmf and nae",
    byNetworks((spectrograms) => trainAdversarialSource({ sequences: spectrograms }, adversaries)),
  ],
];

console.log(
  `One mixture, ${COMPONENTS} components, effort ${effort}. Means of both voices, in dB, with 512 taps.`,
);
console.log("The published medians are read by eye from the author's plot.");
console.table(
  results.map(([method, thesis, sources]) => {
    const scores = separationScores(voices, maskSources(mixture, sources), { pairing: "given" });
    return {
      method,
      "published SDR": thesis,
      SDR: average(scores.map((score) => score.sourceToDistortion)).toFixed(1),
      SIR: average(scores.map((score) => score.sourceToInterference)).toFixed(1),
    };
  }),
);
