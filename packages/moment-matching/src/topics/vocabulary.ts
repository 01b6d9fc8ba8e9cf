import {
  checkOptionNames,
  DataError,
  numberBetween,
  OptionError,
  showValue,
  wholeNumber,
} from "@seqbayes/models";
import { isList } from "../core/read-numbers.js";

/** Raw text, or the numbers of its words in the vocabulary, with NaN or null for an unknown word. */
export type TopicDocument = string | ArrayLike<number | null>;

export interface VocabularyOptions {
  /** The most words to keep, the commonest first. Default 5,000. */
  readonly size?: number;
  /** Words to leave out. Default none. */
  readonly stopWords?: Iterable<string>;
  /** Leaves out a word that is in fewer documents. Default 3, and 1 below 50 documents. */
  readonly minimumDocuments?: number;
  /** Leaves out a word that is in more than this share of the documents. Default 0.3, and 1 below 50 documents. */
  readonly maximumShare?: number;
}

const WORD = /\p{L}[\p{L}\p{M}]*(?:'\p{L}[\p{L}\p{M}]*)*/gu;
const FEW_DOCUMENTS = 50;

/** The words of a text in lower case: runs of two or more letters, with inner apostrophes but no final 's. */
function wordsOf(text: string): string[] {
  const plain = text
    .normalize("NFKC")
    .toLowerCase()
    .replaceAll("’", "'")
    .replace(/[\u00ad\u200b\ufeff]/g, "");
  const words = plain.match(WORD) ?? [];
  return words
    .map((word) => (word.endsWith("'s") ? word.slice(0, -2) : word))
    .filter((word) => word.length > 1);
}

/**
 * The words that are worth modelling in some texts, the commonest first. For a stream, build it from a sample.
 * Words are runs of letters, so a script without spaces must be segmented first.
 */
export function buildVocabulary(texts: Iterable<string>, options: VocabularyOptions = {}): string[] {
  checkOptionNames("buildVocabulary", options, ["size", "stopWords", "minimumDocuments", "maximumShare"]);
  const size = wholeNumber("size", options.size ?? 5000);
  if (typeof texts === "string") throw new DataError("texts must be a list of documents, but is one string");
  if (typeof options.stopWords === "string")
    throw new OptionError("stopWords must be a list of words, but is one string");
  const stopped = new Set(Array.from(options.stopWords ?? []).flatMap(wordsOf));
  const frequencies = new Map<string, number>();
  let count = 0;
  for (const text of texts) {
    if (typeof text !== "string")
      throw new DataError(`document ${count} is ${showValue(text)}, but must be text`);
    for (const word of new Set(wordsOf(text))) frequencies.set(word, (frequencies.get(word) ?? 0) + 1);
    count++;
  }
  const few = count < FEW_DOCUMENTS;
  const least = wholeNumber("minimumDocuments", options.minimumDocuments ?? (few ? 1 : 3));
  const most = count * numberBetween("maximumShare", options.maximumShare ?? (few ? 1 : 0.3), 0, 1);
  return Array.from(frequencies)
    .filter(([word, frequency]) => frequency >= least && frequency <= most && !stopped.has(word))
    .sort(([a, first], [b, second]) => second - first || (a < b ? -1 : 1))
    .slice(0, size)
    .map(([word]) => word);
}

/** Turns documents into the numbers of their words. */
export class Vocabulary {
  readonly size: number;
  /** Absent when documents come as numbers. */
  readonly words: readonly string[] | undefined;
  readonly #numbers = new Map<string, number>();

  constructor(given: number | readonly string[]) {
    const listed = Array.isArray(given);
    this.size = wholeNumber("the size of the vocabulary", listed ? given.length : given, 2);
    this.words = listed ? Array.from(given) : undefined;
    this.words?.forEach((word, number) => {
      if (typeof word !== "string" || this.#numbers.has(word)) {
        throw new OptionError(
          `the vocabulary must list distinct words, but entry ${number} is ${showValue(word)}`,
        );
      }
      this.#numbers.set(word, number);
    });
  }

  /** Words of a text that are not in the vocabulary are passed over, as missing values are. */
  encode(document: TopicDocument, name = "the document"): Int32Array {
    if (typeof document === "string") {
      if (this.words === undefined)
        throw new DataError(`${name} is text, so the vocabulary must be a list of words, not a size`);
      return Int32Array.from(
        wordsOf(document)
          .map((word) => this.#numbers.get(word) ?? -1)
          .filter((number) => number >= 0),
      );
    }
    if (!isList(document))
      throw new DataError(`${name} must be text or a list of word numbers, but is ${showValue(document)}`);
    const tokens = new Int32Array(document.length);
    let count = 0;
    for (let i = 0; i < document.length; i++) {
      const token = document[i];
      if (token === null || Number.isNaN(token)) continue;
      if (!(Number.isInteger(token) && token >= 0 && token < this.size)) {
        throw new DataError(
          `token ${i} of ${name} is ${showValue(token)}, but must be a whole number from 0 to ${this.size - 1}`,
        );
      }
      tokens[count++] = token;
    }
    return tokens.subarray(0, count);
  }
}
