// Subakan, "Generative Modeling of Sequential Data", 2018, Figures 4.6 to 4.8: generating speech from a hidden Markov
// model of an autoencoder's codes. The thesis shows spectrograms only.
//   pnpm example examples/papers/subakan-sound.ts [FOLDER_OF_WAV_FILES]
// It has 1,000 spoken digits, frames of 800 samples, convolutions, codes of 80 and 300 states. Here are a woman's
// numbers and dates, frames of 128, dense layers, codes of 32 and 30 states.
import * as Plot from "@observablehq/plot";
import { createRandom } from "@seqbayes/distributions";
import { fromWindowedFrames, shortTimeFourier, toWindowedFrames } from "@seqbayes/neural";
import { trainImplicitHmm, trainImplicitMixture } from "@seqbayes/neural";
import { writePicture } from "../support/picture.js";
import { average, meanAndError, repeat } from "../support/runs.js";
import { RATE, readWav, voiceFolders, wavFiles, writeWav } from "../support/voices.js";

const [FRAME, STATES, DRAWN] = [128, 30, 2000];
const [folder] = voiceFolders(["en_US_f_Allison/digits"]);
const words = wavFiles(folder).map((path) => toWindowedFrames(readWav(path), FRAME));
const [sequences, held] = [false, true].map((out) => words.filter((_, i) => (i % 5 === 0) === out));

// With one seed the two models have the same autoencoder, and differ only in the law of its codes.
const shared = {
  codeSize: 32,
  hidden: [128],
  iterations: 3000,
  finalLearningRate: 0.0003,
  covariance: "diagonal",
  codeFit: { iterations: 60, restarts: 0, varianceFloor: 1e-6 },
  seed: 1,
} as const;
const chain = trainImplicitHmm({ sequences }, { ...shared, states: STATES });
const mixture = trainImplicitMixture(sequences.flat(), { ...shared, components: STATES });

const energy = (frame: Float64Array): number => frame.reduce((sum, value) => sum + value * value, 0);
const residual = (frame: Float64Array) =>
  chain.decode(chain.encode(frame)).map((value, i) => value - frame[i]);
const real = held.flat();
const fidelity = 10 * Math.log10(average(real.map(energy)) / average(real.map(residual).map(energy)));
const gains = held.map(
  (word) => chain.logLikelihood(word) / word.length - average(word.map(mixture.logDensity)),
);
console.log(
  `${sequences.length} words of ${sequences.flat().length} frames in all to train on, and ${held.length} to test; one run.`,
);
console.log(`The autoencoder's error is ${fidelity.toFixed(1)} dB below the signal.`);
console.log(
  `A chain of ${STATES} states gains ${meanAndError(gains, 2)} nats a frame over ${STATES} Gaussians.`,
);

/** The correlation of the log energies of frames that are `lag` apart. */
function persistence(frames: Float64Array[], lag: number): number {
  const levels = frames.map((frame) => Math.log(energy(frame) + 1e-9));
  const mean = average(levels);
  const moment = (gap: number) =>
    average(levels.slice(gap).map((level, t) => (level - mean) * (levels[t] - mean)));
  return +(moment(lag) / moment(0)).toFixed(2);
}

const random = createRandom(1);
const sounds = Object.entries({
  speech: real,
  chain: chain.simulate({ steps: DRAWN, random }).frames,
  mixture: repeat(DRAWN, () => mixture.sample(random)),
});
console.log("The correlation of loudness over time:");
console.table(
  sounds.map(([sound, frames]) => ({
    sound,
    "16 ms": persistence(frames, 2),
    "80 ms": persistence(frames, 10),
  })),
);

writeWav("subakan-sound.wav", fromWindowedFrames(sounds[1][1]));
writePicture(
  "subakan-sound",
  sounds.map(([sound, frames]) => {
    const { magnitudes } = shortTimeFourier(fromWindowedFrames(frames).slice(0, 3 * RATE), {
      size: 256,
      hop: 128,
    });
    const cells = magnitudes.flatMap((bins, t) =>
      Array.from(bins.slice(0, 64), (size, bin) => ({ x: (t * 128) / RATE, y: (bin * RATE) / 256, size })),
    );
    return {
      title: sound === "speech" ? "Held-out speech" : `Drawn from the ${sound}`,
      height: 180,
      grid: false,
      x: { label: "seconds", domain: [0, 3] },
      y: { label: "Hz", domain: [0, 2000] },
      color: { type: "log", scheme: "greys", domain: [1, 100], clamp: true },
      marks: [
        Plot.rect(
          cells.filter(({ size }) => size > 2),
          { x1: "x", x2: ({ x }) => x + 128 / RATE, y1: "y", y2: ({ y }) => y + RATE / 256, fill: "size" },
        ),
      ],
    };
  }),
);
