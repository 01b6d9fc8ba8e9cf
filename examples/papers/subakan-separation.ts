// Subakan, "Generative modeling of sequential data", 2018, Figures 5.1 and 5.6: separating a woman from a man.
//   pnpm example examples/papers/subakan-separation.ts [FIRST_VOICE_FOLDER SECOND_VOICE_FOLDER [EFFORT]]
// The thesis has 20 to 25 TIMIT pairs at 16 kHz, and takes 4,000 steps to train and 20,000 to separate. Here is one
// pair at 8 kHz, with nine clips each to train on and four mixtures of 3 seconds. EFFORT multiplies all the steps.
import { nonnegativeFactorization } from "@seqbayes/moment-matching";
import { maskSources, separateSources, separationScores, shortTimeFourier } from "@seqbayes/neural";
import { trainAdversarialSource, trainSourceAutoencoder } from "@seqbayes/neural";
import type { Magnitudes, Recordings, SourceAutoencoderOptions, SourceModel } from "@seqbayes/neural";
import { average, meanAndError, repeat } from "../support/runs.js";
import { FRAMES, mix, readClips, voiceFolders } from "../support/voices.js";

type Separator = (mixture: Magnitudes) => Magnitudes[];

const [COMPONENTS, CLIPS, MIXTURES] = [20, 9, 4];
const effort = Number(process.argv[4] ?? 1);
const steps = (count: number) => ({ iterations: Math.ceil(count * effort), seed: 1 });

const clips = voiceFolders().map((folder) => readClips(folder, CLIPS + MIXTURES));
const training = clips.map((own) => ({
  sequences: own.slice(0, CLIPS).map((clip) => shortTimeFourier(clip, FRAMES).magnitudes),
}));
const trials = repeat(MIXTURES, (i) =>
  mix(
    clips.map((own) => own[CLIPS + i]),
    3,
  ),
);

function byFactorization(): Separator {
  const dictionaries = training.map(
    ({ sequences }) =>
      nonnegativeFactorization(sequences.flat(), { components: COMPONENTS, ...steps(100) }).dictionary,
  );
  return (mixture) => {
    const { activations } = nonnegativeFactorization(mixture, {
      dictionary: dictionaries.flat(),
      ...steps(100),
    });
    return dictionaries.map((atoms, k) =>
      activations.map((row) =>
        atoms[0].map((_, bin) =>
          atoms.reduce((sum, atom, i) => sum + row[k * COMPONENTS + i] * atom[bin], 0),
        ),
      ),
    );
  };
}

function byNetworks(learn: (data: Recordings) => SourceModel): Separator {
  const models = training.map(learn);
  return (mixture) => separateSources(models, mixture, { ...steps(60), learningRate: 0.2 }).sources;
}

function byAutoencoders(options: SourceAutoencoderOptions): Separator {
  const shared = { components: COMPONENTS, batchSize: 4, excerpt: 16, ...steps(600) };
  return byNetworks((data) => trainSourceAutoencoder(data, { ...shared, ...options }));
}

const methods: [method: string, thesis: string, separate: Separator][] = [
  ["no separation", "", (mixture) => [mixture, mixture]],
  ["kl-nmf", "below gan-sep", byFactorization()],
  ["nae", "2.5 to 4", byAutoencoders({ encoder: "dense" })],
  ["ccae", "5 to 6.3", byAutoencoders({ encoder: "convolutional", taps: 4 })],
  ["rcae", "3 to 5", byAutoencoders({ encoder: "recurrent", taps: 4, units: 2 })],
  ["gan-sep", "above kl-nmf and nae", byNetworks((data) => trainAdversarialSource(data, steps(1000)))],
];
const results = methods.map(([, , separate]) =>
  trials.map(({ voices, mixture: signal }) => {
    const mixture = shortTimeFourier(signal, FRAMES);
    const scores = separationScores(voices, maskSources(mixture, separate(mixture.magnitudes)), {
      pairing: "given",
    });
    return {
      distortion: average(scores.map((score) => score.sourceToDistortion)),
      interference: average(scores.map((score) => score.sourceToInterference)),
    };
  }),
);

console.log(
  `Means of both voices over ${MIXTURES} mixtures, in dB, with 512 taps. One training run, at effort ${effort}.`,
);
console.log("The published medians are read by eye from the author's plot.");
console.table(
  methods.map(([method, thesis], k) => ({
    method,
    "published SDR": thesis,
    SDR: meanAndError(
      results[k].map(({ distortion }) => distortion),
      1,
    ),
    "less kl-nmf": meanAndError(
      results[k].map(({ distortion }, i) => distortion - results[1][i].distortion),
      1,
    ),
    SIR: meanAndError(
      results[k].map(({ interference }) => interference),
      1,
    ),
  })),
);
