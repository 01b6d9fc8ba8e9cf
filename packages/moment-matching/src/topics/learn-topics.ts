import { shuffle } from "@seqbayes/distributions";
import {
  checkOptionNames,
  DataError,
  numberBetween,
  resolveRandom,
  type RunOptions,
  showValue,
  trackProgress,
  wholeNumber,
} from "@seqbayes/models";
import { TOPIC_OPTIONS, type TopicMethod, type TopicOptions, WARM_UP } from "./settings.js";
import { type HeldOutScore, type Topic, TopicLearner } from "./topic-learner.js";
import { buildVocabulary, Vocabulary, type VocabularyOptions } from "./vocabulary.js";

export interface LearnTopicsOptions extends TopicOptions, RunOptions {
  /** The words to model, or how `buildVocabulary` is to choose them. */
  readonly vocabulary?: readonly string[] | VocabularyOptions;
  /** The share of the documents that is scored before it is learned, rounded down. Default 0.1. */
  readonly holdOut?: number;
  /** How many words of each topic to list. Default 10. */
  readonly words?: number;
}

export interface TopicResult {
  readonly method: TopicMethod;
  /** The sum of the log probabilities of the tokens, each predicted before it was learned. */
  readonly logLikelihood: number;
  readonly tokens: number;
  readonly vocabulary: readonly string[];
  /** The topics found, the largest first. */
  readonly topics: readonly Topic[];
  /** For each document, the weight of each of those topics. */
  readonly mixes: readonly Float64Array[];
  /** With the score of a single topic, to compare. Absent when no document was held out. */
  readonly heldOut?: HeldOutScore & { readonly documents: number; readonly singleTopicPerWord: number };
  readonly seed?: number;
  readonly warnings: readonly string[];
}

/**
 * Finds the topics of some texts: it chooses a vocabulary, and feeds the texts to a {@link TopicLearner} once,
 * in a random order. The last of them are scored before they are learned. In a small corpus, the default
 * warm-up is cut to a quarter of the tokens.
 *
 * @example
 * ```ts
 * import { learnTopics } from "@seqbayes/moment-matching";
 *
 * learnTopics(["Wheat, corn and more wheat", "The bank cut its rate"], { seed: 1 }).topics;
 * ```
 */
export function learnTopics(texts: readonly string[], options: LearnTopicsOptions = {}): TopicResult {
  checkOptionNames("learnTopics", options, [
    ...TOPIC_OPTIONS,
    "vocabulary",
    "holdOut",
    "words",
    "onProgress",
    "signal",
  ]);
  const { vocabulary: given = {}, holdOut = 0.1, words = 10, onProgress, signal, ...rest } = options;
  if (!Array.isArray(texts))
    throw new DataError(`texts must be a list of documents, but is ${showValue(texts)}`);
  wholeNumber("words", words);
  const { random, seed } = resolveRandom(options);
  const vocabulary: readonly string[] = Array.isArray(given)
    ? given
    : buildVocabulary(texts, given as VocabularyOptions);
  if (vocabulary.length < 2) {
    throw new DataError(
      "fewer than two distinct words are left once stop words and very rare or common words are dropped",
    );
  }
  const encoder = new Vocabulary(vocabulary);
  const documents = texts.map((text, index) => encoder.encode(text, `document ${index}`));
  const order = shuffle(
    documents.filter(({ length }) => length > 0),
    random,
  );
  const tokens = order.reduce((sum, { length }) => sum + length, 0);
  if (tokens === 0) throw new DataError("no document has a word of the vocabulary");
  const held = order.splice(
    order.length - Math.floor(order.length * numberBetween("holdOut", holdOut, 0, 0.9)),
  );

  const warmup =
    rest.warmup ?? ((rest.method ?? "bmm-ddm") === "bmm-ddm" ? Math.min(WARM_UP, tokens >> 2) : 0);
  const learner = new TopicLearner(vocabulary, { ...rest, warmup, seed: undefined, random });
  const report = trackProgress({ onProgress, signal }, "learning", tokens);
  const learn = (batch: readonly Int32Array[]): void => {
    for (const document of batch) {
      learner.update(document);
      report(learner.tokens);
    }
    learner.flush();
    report(learner.tokens);
  };
  learn(order);
  const heldOut =
    held.length === 0
      ? undefined
      : {
          ...learner.heldOut(held),
          documents: held.length,
          singleTopicPerWord: singleTopicScore(vocabulary.length, order, held),
        };
  learn(held);

  const found = learner.topics(words);
  const ranks = Array.from(found.keys()).sort((a, b) => found[b].share - found[a].share);
  const reportMix = trackProgress({ onProgress, signal }, "mixing", documents.length);
  const mixes = documents.map((document, index) => {
    const mix = learner.mix(document);
    reportMix(index + 1);
    return Float64Array.from(ranks, (topic) => mix[topic]);
  });
  const warnings = warningsOf(learner, documents.length - order.length - held.length, heldOut);
  const { method, logLikelihood } = learner;
  return {
    method,
    logLikelihood,
    tokens,
    vocabulary,
    topics: ranks.map((topic) => found[topic]),
    mixes,
    heldOut,
    seed,
    warnings,
  };
}

function singleTopicScore(
  words: number,
  training: readonly Int32Array[],
  held: readonly Int32Array[],
): number {
  const learner = new TopicLearner(words, {
    method: "bmm-lda",
    topics: 1,
    wordPrior: 0.5,
    jitter: 0,
    buffer: 1,
    seed: 0,
  });
  for (const document of training) learner.update(document);
  return learner.heldOut(held).perWord;
}

function warningsOf(learner: TopicLearner, empty: number, heldOut: TopicResult["heldOut"]): string[] {
  const { topicCount, tokens, method } = learner;
  const warnings: string[] = [];
  if (empty > 0)
    warnings.push(`No word of the vocabulary is in ${empty} of the documents, so their mix is the prior's.`);
  if (tokens < 10_000)
    warnings.push(
      `One pass over only ${tokens} tokens gives topics, and a number of them, that change with the seed.`,
    );
  if (method !== "bmm-lda" && topicCount === learner.countProbabilities().length) {
    warnings.push(
      `The number of topics is at its limit of ${topicCount}; allow more topics to see whether it goes on rising.`,
    );
  }
  if (heldOut !== undefined && topicCount > 1 && heldOut.perWord < heldOut.singleTopicPerWord) {
    warnings.push("A single topic predicts the held-out documents better than these do.");
  }
  return warnings;
}
