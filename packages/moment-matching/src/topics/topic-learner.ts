import { type Random, loadRandom, shuffle } from "@seqbayes/distributions";
import {
  checkOptionNames,
  DataError,
  openSnapshot,
  resolveRandom,
  sealSnapshot,
  type Snapshot,
  type Stored,
  wholeNumber,
} from "@seqbayes/models";
import { sumOf } from "../core/read-numbers.js";
import { degenerateDocuments } from "./degenerate-documents.js";
import { type DocumentModel, fixedDocuments } from "./document-model.js";
import {
  logCountPrior,
  readSettings,
  TOPIC_OPTIONS,
  type TopicMethod,
  type TopicOptions,
  type TopicSettings,
} from "./settings.js";
import { TopicCount } from "./topic-count.js";
import { triangularDocuments } from "./triangular-documents.js";
import { type TopicDocument, Vocabulary } from "./vocabulary.js";
import { WordTable } from "./word-table.js";

/** One topic, as a person reads it. */
export interface Topic {
  /** The share of the tokens so far that it explains. */
  readonly share: number;
  /** Its likeliest words, the likeliest first. Where the vocabulary is only a size, `word` is the number as text. */
  readonly words: readonly { readonly word: string; readonly probability: number }[];
}

/** How well unseen documents were predicted. */
export interface HeldOutScore {
  /** The log probability of the scored tokens. */
  readonly logLikelihood: number;
  readonly tokens: number;
  /** Their ratio, in nats. */
  readonly perWord: number;
}

/** A document in the buffer, whose first `left` tokens are still to be learned. */
type OpenDocument = { readonly tokens: Int32Array; readonly state: Float64Array; left: number };

const DOCUMENT_MODELS = {
  "bmm-lda": fixedDocuments,
  "bmm-ddm": degenerateDocuments,
  "bmm-tdm": triangularDocuments,
};

/**
 * Learns topics, and how many there are, from a stream of documents in one pass. Memory is that of the topics
 * and of a buffer of open documents, whose tokens are taken in a random order: fed one document after another,
 * the count settles on a few topics whatever the truth. Call {@link flush} before reading the result.
 *
 * Hsu and Poupart, "Online Bayesian Moment Matching for Topic Modeling with Unknown Number of Topics", 2016.
 *
 * @example
 * ```ts
 * import { TopicLearner } from "@seqbayes/moment-matching";
 *
 * const learner = new TopicLearner(["wheat", "corn", "bank", "rate"], { seed: 1 });
 * for (const text of ["Wheat, corn and more wheat", "The bank cut its rate"]) learner.update(text);
 * learner.flush();
 * learner.topics();
 * ```
 */
export class TopicLearner {
  readonly #settings: TopicSettings;
  readonly #vocabulary: Vocabulary;
  readonly #model: DocumentModel;
  readonly #words: WordTable;
  readonly #counts: TopicCount;
  /** The expected number of tokens from each topic. */
  readonly #usage: Float64Array;
  /** Scratch: the probability of one word in each topic. */
  readonly #word: Float64Array;
  #open: OpenDocument[] = [];
  #random: Random;
  #seed: number | undefined;
  #documents = 0;
  #tokens = 0;
  #logLikelihood = 0;

  /** @param vocabulary The words, in lower case as `buildVocabulary` gives them, or only their number. */
  constructor(vocabulary: number | readonly string[], options: TopicOptions = {}) {
    checkOptionNames("TopicLearner", options, TOPIC_OPTIONS);
    this.#vocabulary = new Vocabulary(vocabulary);
    const settings = (this.#settings = readSettings(options, this.#vocabulary.size));
    ({ random: this.#random, seed: this.#seed } = resolveRandom(options));
    const { method, topics, wordPrior, jitter, precision } = settings;
    const entries = new Float64Array(topics * this.#vocabulary.size);
    this.#random.fillUniform(entries);
    for (let i = 0; i < entries.length; i++) entries[i] = wordPrior * (1 + jitter * (2 * entries[i] - 1));
    this.#words = new WordTable(entries, topics, precision);
    this.#counts = new TopicCount(logCountPrior(settings, options.countPrior));
    this.#model = DOCUMENT_MODELS[method](settings);
    this.#usage = new Float64Array(topics);
    this.#word = new Float64Array(topics);
  }

  /** Goes on from a snapshot, given as the object or as its JSON text. */
  static restore(snapshot: Snapshot | string): TopicLearner {
    const saved = openSnapshot("topics", snapshot);
    const learner = new TopicLearner(saved.vocabulary as number | string[], {
      ...(saved.settings as TopicSettings),
      seed: 0,
    });
    learner.#words.load(saved.words as Stored);
    learner.#counts.load(saved.counts as Stored);
    learner.#usage.set(saved.usage as Float64Array);
    learner.#open = saved.open as OpenDocument[];
    learner.#random = loadRandom(saved.random as number[]);
    learner.#seed = saved.seed as number | undefined;
    [learner.#documents, learner.#tokens, learner.#logLikelihood] = saved.totals as number[];
    return learner;
  }

  get method(): TopicMethod {
    return this.#settings.method;
  }

  /** The seed that repeats this run, unless the caller gave a stream. */
  get seed(): number | undefined {
    return this.#seed;
  }

  /** How many tokens have been learned. Those in the buffer are not counted yet. */
  get tokens(): number {
    return this.#tokens;
  }

  /** The sum of the log probabilities of those tokens, each predicted before it was learned. */
  get logLikelihood(): number {
    return this.#logLikelihood;
  }

  /** The likeliest number of topics, and the largest of them in a tie. */
  get topicCount(): number {
    const { probabilities } = this.#counts;
    return 1 + probabilities.reduce((best, value, k) => (value >= probabilities[best] ? k : best), 0);
  }

  /** The probability of 1, 2, … topics. It is far surer than it should be: read it as a point estimate. */
  countProbabilities(): Float64Array {
    return this.#counts.probabilities.slice();
  }

  /** Adds a document to the buffer, and learns tokens until there is room for the next. */
  update(document: TopicDocument): void {
    const tokens = this.#vocabulary.encode(document, `document ${this.#documents}`);
    this.#documents++;
    if (tokens.length === 0) return;
    tokens.set(shuffle(tokens, this.#random));
    this.#open.push({ tokens, state: this.#model.open(), left: tokens.length });
    while (this.#open.length >= this.#settings.buffer) this.#learnToken();
  }

  /** Learns all that the buffer holds. More documents may follow. */
  flush(): void {
    while (this.#open.length > 0) this.#learnToken();
  }

  /** The first {@link topicCount} topics, each with its likeliest words. */
  topics(words = 10): Topic[] {
    wholeNumber("words", words);
    return Array.from({ length: this.topicCount }, (_, topic) => {
      const probabilities = this.wordProbabilities(topic);
      const order = Array.from(probabilities.keys()).sort((a, b) => probabilities[b] - probabilities[a]);
      return {
        share: this.#usage[topic] / Math.max(this.#tokens, 1),
        words: order
          .slice(0, words)
          .map((w) => ({ word: this.#vocabulary.words?.[w] ?? String(w), probability: probabilities[w] })),
      };
    });
  }

  /** The expected probability of each word of the vocabulary in one topic. */
  wordProbabilities(topic: number): Float64Array {
    if (this.#usage[topic] === undefined)
      throw new DataError(`there is no topic ${topic}; they run from 0 to ${this.#usage.length - 1}`);
    const concentration = this.#words.concentration(topic);
    const total = sumOf(concentration);
    return concentration.map((value) => value / total);
  }

  /** The weights of the first {@link topicCount} topics in a document, scaled to sum to 1. It learns nothing. */
  mix(document: TopicDocument): Float64Array {
    const weights = this.#infer(this.#vocabulary.encode(document)).subarray(0, this.topicCount);
    const total = sumOf(weights);
    return weights.map((weight) => weight / total);
  }

  /** The sum of the log probabilities of each of `words` as the next word of a document that began with `given`. */
  logPredictive(words: TopicDocument, given: TopicDocument = []): number {
    const weights = this.#infer(this.#vocabulary.encode(given));
    let total = 0;
    for (const token of this.#vocabulary.encode(words)) {
      this.#words.probabilities(this.#word, token);
      let probability = 0;
      for (let t = 0; t < weights.length; t++) probability += weights[t] * this.#word[t];
      total += Math.log(probability);
    }
    return total;
  }

  /** Scores the second half of each document given its first half, and learns nothing. */
  heldOut(documents: Iterable<TopicDocument>): HeldOutScore {
    let [logLikelihood, tokens, index] = [0, 0, 0];
    for (const document of documents) {
      const all = this.#vocabulary.encode(document, `held-out document ${index++}`);
      const half = all.length >> 1;
      logLikelihood += this.logPredictive(all.subarray(half), all.subarray(0, half));
      tokens += all.length - half;
    }
    if (tokens === 0) throw new DataError("the held-out documents have no word of the vocabulary");
    return { logLikelihood, tokens, perWord: logLikelihood / tokens };
  }

  snapshot(): Snapshot {
    return sealSnapshot("topics", {
      vocabulary: this.#vocabulary.words ?? this.#vocabulary.size,
      settings: this.#settings,
      words: this.#words.save(),
      counts: this.#counts.save(),
      usage: this.#usage,
      open: this.#open,
      random: this.#random.save(),
      seed: this.#seed,
      totals: [this.#documents, this.#tokens, this.#logLikelihood],
    });
  }

  #learnToken(): void {
    const open = this.#open;
    const slot = this.#random.integer(open.length);
    const document = open[slot];
    const token = document.tokens[--document.left];
    const { responsibilities, likelihoods } = this.#model;
    this.#words.probabilities(this.#word, token);
    const evidence = this.#model.step(document.state, this.#word, this.#counts.probabilities);
    if (this.#tokens >= this.#settings.warmup) this.#counts.update(likelihoods, evidence);
    this.#words.update(token, responsibilities);
    for (let t = 0; t < responsibilities.length; t++) this.#usage[t] += responsibilities[t];
    this.#tokens++;
    this.#logLikelihood += Math.log(evidence);
    if (document.left > 0) return;
    open[slot] = open[open.length - 1];
    open.pop();
  }

  /** A fresh document's expected weights after these tokens, with the topics and their number held fixed. */
  #infer(tokens: Int32Array): Float64Array {
    const state = this.#model.open();
    for (const token of tokens) {
      this.#words.probabilities(this.#word, token);
      this.#model.step(state, this.#word, this.#counts.probabilities);
    }
    return this.#model.mix(state, this.#counts.probabilities);
  }
}
