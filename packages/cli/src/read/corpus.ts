import { readdirSync, readFileSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { DataError, OptionError } from "@seqbayes/models";
import { FileError, fileError } from "../errors.js";
import type { Io } from "../io.js";
import { checkLimit, LIMITS } from "../limits.js";
import { counted, listed } from "../text.js";
import type { DecodeOptions } from "./decode.js";
import { openSource } from "./source.js";
import { readText } from "./whole-text.js";

/** Documents, each under the name of its file or the number of its line. */
export interface Corpus {
  readonly name: string;
  readonly texts: readonly string[];
  readonly labels: readonly string[];
  /** The paths that were read. */
  readonly files: readonly string[];
}

const WAY_OUT = "stream the documents through TopicLearner of @seqbayes/moment-matching";

/** Reads a folder with one document a file, or a file with one document a line. */
export async function readCorpus(path: string, io: Io, options: DecodeOptions): Promise<Corpus> {
  const isFolder = path !== "-" && attempt(path, () => statSync(path, { bigint: true }).isDirectory());
  const corpus = isFolder ? await readFolder(path, options) : await readByLine(path, io, options);
  if (corpus.texts.length === 0) throw new DataError(`${corpus.name} holds no text`);
  return { ...corpus, texts: corpus.texts.map((text) => stripVTControlCharacters(text)) };
}

/** The stop words of a language, given by its two letters; or none; or those in a file. */
export async function readStopWords(
  choice: string,
  io: Io,
  options: DecodeOptions,
): Promise<readonly string[]> {
  if (choice === "none") return [];
  if (!/^[a-z]{2}$/i.test(choice)) return [await readText(openSource(choice, io), options, "list fewer")];
  const lists = createRequire(import.meta.url)("stopwords-iso") as Record<string, string[] | undefined>;
  const words = lists[choice.toLowerCase()];
  if (words !== undefined) return words;
  throw new OptionError(
    `--stop-words has no list for ${choice}; give a file, none, or one of ${Object.keys(lists).join(", ")}`,
  );
}

async function readByLine(path: string, io: Io, options: DecodeOptions): Promise<Corpus> {
  const source = openSource(path, io);
  const lines = (await readText(source, options, WAY_OUT)).split("\n");
  const kept = Array.from(lines.keys()).filter((index) => lines[index].trim() !== "");
  if (kept.length === 1)
    options.warn(
      `${source.name} has one line, so it is one document; give a folder, or one document a line.`,
    );
  return {
    name: source.name,
    texts: kept.map((index) => lines[index]),
    labels: kept.map((index) => String(index + 1)),
    files: [path],
  };
}

async function readFolder(folder: string, options: DecodeOptions): Promise<Corpus> {
  const [texts, labels, skipped, notes]: string[][] = [[], [], [], []];
  let size = 0;
  for (const label of filesUnder(folder, "")) {
    const name = join(folder, label);
    const content = attempt(name, () => readFileSync(name));
    const bytes = (async function* (): AsyncGenerator<Uint8Array> {
      yield content;
    })();
    try {
      if (content.toString("latin1", 0, 5) === "%PDF-") throw new FileError(`${name} is a PDF`);
      const text = await readText({ name, bytes }, { ...options, warn: (note) => notes.push(note) }, WAY_OUT);
      checkLimit(`the characters of ${folder}`, (size += text.length), LIMITS.textCharacters, WAY_OUT);
      texts.push(text);
      labels.push(label);
    } catch (error) {
      if (!(error instanceof FileError)) throw error;
      skipped.push(label);
    }
  }
  if (notes.length > 0)
    options.warn(
      notes[0] + (notes.length > 1 ? ` So it was with ${counted(notes.length - 1, "other file")}.` : ""),
    );
  if (skipped.length > 0) options.warn(`Left out as not plain text: ${listed(skipped, 5)}.`);
  return { name: folder, texts, labels, files: labels.map((label) => join(folder, label)) };
}

/** In the same order on every system. Hidden entries, and links to folders, are passed over. */
function filesUnder(root: string, within: string): string[] {
  const folder = join(root, within);
  return attempt(folder, () => readdirSync(folder, { withFileTypes: true }))
    .filter(({ name }) => !name.startsWith(".") && !/^(desktop\.ini|__MACOSX)$/i.test(name))
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const label = within + entry.name;
      if (entry.isDirectory()) return filesUnder(root, `${label}/`);
      const path = join(root, label);
      return attempt(path, () => statSync(path, { bigint: true }).isFile()) ? [label] : [];
    });
}

function attempt<Value>(path: string, action: () => Value): Value {
  try {
    return action();
  } catch (error) {
    throw fileError(`read ${path}`, error);
  }
}
