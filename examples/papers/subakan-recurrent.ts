// Subakan, "Generative modeling of sequential data", 2018, Table 5.1: diagonal against full recurrences on music.
//   pnpm example examples/papers/subakan-recurrent.ts [MIDI_FOLDER [ITERATIONS]]
// The thesis takes the best of 60 settings, with 2 or 3 layers of up to 400 units, on four sets of piano rolls. Here
// is one setting, with two layers of 50 units, on other music, so only the order within a row can be compared.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { trainRecurrentNetwork } from "@seqbayes/neural";
import { parseMidi } from "midi-file";
import { repeat } from "../support/runs.js";

const [LOWEST, PITCHES, LENGTH, DRUMS] = [36, 48, 16, 9];
/** Full and diagonal, on the Bach chorales, with Adam. */
const PUBLISHED = [
  ["plain", "8.91 / 8.12"],
  ["gru", "8.64 / 8.21"],
  ["lstm", "8.56 / 8.23"],
] as const;

const folder = process.argv[2] ?? "/usr/share/games/openttd/baseset/openmsx";
const iterations = Number(process.argv[3] ?? 200);
if (!existsSync(folder)) {
  console.log(
    "Give a folder of MIDI files. On Debian, those of `apt-get install openttd-openmsx` need no argument.",
  );
  process.exit(process.argv[2] === undefined ? 0 : 2);
}

/** Which pitches of four octaves sound in each eighth note, cut into pieces of one length. */
function pianoRolls(name: string): Uint8Array[][] {
  const { header, tracks } = parseMidi(readFileSync(join(folder, name)));
  const eighth = (header.ticksPerBeat ?? 480) / 2;
  const roll: Uint8Array[] = [];
  for (const track of tracks) {
    const started = new Map<number, number>();
    let time = 0;
    for (const event of track) {
      time += event.deltaTime / eighth;
      if ((event.type !== "noteOn" && event.type !== "noteOff") || event.channel === DRUMS) continue;
      const pitch = event.noteNumber - LOWEST;
      if (pitch < 0 || pitch >= PITCHES) continue;
      while (roll.length < time) roll.push(new Uint8Array(PITCHES));
      for (let t = Math.round(started.get(pitch) ?? Infinity); t < time; t++) roll[t][pitch] = 1;
      if (event.type === "noteOn") started.set(pitch, time);
      else started.delete(pitch);
    }
  }
  return repeat(Math.floor(roll.length / LENGTH), (piece) =>
    roll.slice(piece * LENGTH, (piece + 1) * LENGTH),
  );
}

const songs = readdirSync(folder)
  .filter((name) => name.endsWith(".mid"))
  .sort()
  .map(pianoRolls);
/** Of every five songs, one is for the test and one chooses when to stop. */
const [test, validation, training] = [0, 1, 2].map((part) => ({
  sequences: songs.filter((_, i) => Math.min(i % 5, 2) === part).flat(),
}));
const settings = {
  units: 50,
  batchSize: 32,
  learningRate: 0.01,
  dropout: 0.1,
  iterations,
  validation,
  checkEvery: 20,
  seed: 1,
};

console.log(
  `Test loss in nats a frame, after up to ${iterations} steps on 32 of ${training.sequences.length} pieces; one run each.`,
);
console.log(`The ${test.sequences.length} test pieces are from other songs.`);
console.table(
  PUBLISHED.map(([cell, published]) => {
    const runs = (["full", "diagonal"] as const).map((recurrence) => {
      const network = trainRecurrentNetwork(training, { ...settings, cell, recurrence });
      const { logLikelihood, frames } = network.score(test);
      return { loss: (-logLikelihood / frames).toFixed(2), weights: network.parameterCount };
    });
    return {
      cell,
      "published, full / diagonal": published,
      ours: runs.map(({ loss }) => loss).join(" / "),
      weights: runs.map(({ weights }) => weights).join(" / "),
    };
  }),
);
