import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import wavefile from "wavefile";
import { writeOutput } from "./files.js";

/** Of every signal here, in hertz. */
export const RATE = 8000;

/** Frames of 64 ms, which resolve the harmonics of a low voice. */
export const FRAMES = { size: 512, hop: 256 };

const HELP = `Give a folder of WAV files for each voice. On Debian:
  apt-get install asterisk-core-sounds-en-wav asterisk-core-sounds-it-wav
puts a woman's and a man's in /usr/share/asterisk/sounds, where they are found with no arguments.`;

/** The folders named on the command line, or Debian's. Exits with advice if they are not there. */
export function voiceFolders(names = ["en_US_f_Allison", "it_IT_m_Carlo"]): string[] {
  const folders = names.map((name, k) => process.argv[2 + k] ?? `/usr/share/asterisk/sounds/${name}`);
  if (folders.every((folder) => existsSync(folder))) return folders;
  console.log(HELP);
  process.exit(process.argv[2] === undefined ? 0 : 2);
}

/** The first channel of a WAV file, played at a `speed` and scaled to a root mean square of 1. */
export function readWav(path: string, speed = 1): Float64Array {
  const wav = new wavefile.WaveFile(readFileSync(path));
  const rate = Math.round(RATE / speed);
  if ((wav.fmt as { sampleRate: number }).sampleRate !== rate) wav.toSampleRate(rate);
  const channels: Float64Array | Float64Array[] = wav.getSamples();
  return normalize(Array.isArray(channels) ? channels[0] : channels);
}

export function normalize(signal: Float64Array): Float64Array {
  const level = Math.sqrt(signal.reduce((sum, value) => sum + value * value, 0) / signal.length);
  return signal.map((value) => value / level);
}

/** The paths of a folder's WAV files, by name. */
export function wavFiles(folder: string): string[] {
  return readdirSync(folder)
    .filter((name) => name.endsWith(".wav"))
    .sort()
    .map((name) => join(folder, name));
}

/** The first `count` clips of a folder, by name, that would last from 3 to 6 seconds at 8 kHz and 16 bits. */
export function readClips(folder: string, count: number): Float64Array[] {
  const paths = wavFiles(folder).filter((path) => Math.abs(statSync(path).size / (2 * RATE) - 4.5) < 1.5);
  if (paths.length < count)
    throw new Error(`${folder} has ${paths.length} clips of 3 to 6 seconds, not ${count}`);
  // This man speaks at the woman's pitch, near 200 Hz, and no method here then gains more than about 2 dB.
  const speed = basename(folder) === "it_IT_m_Carlo" ? 0.65 : 1;
  if (speed !== 1)
    console.log(`${basename(folder)} is slowed to ${speed} of its speed, for a pitch near 130 Hz.`);
  return paths.slice(0, count).map((path) => readWav(path, speed));
}

/** The first seconds of two clips at equal power, and their sum. */
export function mix(
  clips: Float64Array[],
  seconds: number,
): { voices: Float64Array[]; mixture: Float64Array } {
  const voices = clips.map((clip) => normalize(clip.slice(0, seconds * RATE)));
  return { voices, mixture: voices[0].map((value, i) => value + voices[1][i]) };
}

/** Writes a 16-bit file into examples/output, at full volume. */
export function writeWav(name: string, signal: Float64Array): void {
  const peak = signal.reduce((most, value) => Math.max(most, Math.abs(value)), 1e-12);
  const wav = new wavefile.WaveFile();
  wav.fromScratch(
    1,
    RATE,
    "16",
    signal.map((value) => Math.round((32000 * value) / peak)),
  );
  writeOutput(name, wav.toBuffer());
}
