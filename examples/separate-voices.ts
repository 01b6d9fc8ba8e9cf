// Learns two voices from WAV files, and splits a mixture of them into one WAV file for each.
//   pnpm example examples/separate-voices.ts [FIRST_VOICE_FOLDER SECOND_VOICE_FOLDER [MIXTURE.wav]]
// Without a mixture it makes one from two clips that training did not see, and scores the result.
import {
  maskSources,
  separateSources,
  separationScores,
  shortTimeFourier,
  trainSourceAutoencoder,
} from "@seqbayes/neural";
import { FRAMES, mix, readClips, readWav, voiceFolders, writeWav } from "./support/voices.js";

const clips = voiceFolders().map((folder) => readClips(folder, 10));
const models = clips.map(([, ...training]) => {
  const sequences = training.map((clip) => shortTimeFourier(clip, FRAMES).magnitudes);
  return trainSourceAutoencoder(
    { sequences },
    {
      taps: 2,
      iterations: 500,
      batchSize: 8,
      excerpt: 8,
      seed: 1,
    },
  );
});

const made = mix(
  clips.map(([heldOut]) => heldOut),
  3,
);
const given = process.argv[4];
const signal = given ? readWav(given) : made.mixture;
const mixture = shortTimeFourier(signal, FRAMES);
const { sources } = separateSources(models, mixture.magnitudes, {
  iterations: 60,
  learningRate: 0.2,
  seed: 1,
});
const voices = maskSources(mixture, sources);

writeWav("mixture.wav", signal);
voices.forEach((voice, k) => writeWav(`voice-${k + 1}.wav`, voice));
if (!given) {
  console.table(
    separationScores(made.voices, voices, { pairing: "given" }).map((score) => ({
      "SDR, dB": score.sourceToDistortion.toFixed(1),
      "SIR, dB": score.sourceToInterference.toFixed(1),
      "SAR, dB": score.sourceToArtifacts.toFixed(1),
    })),
  );
}
