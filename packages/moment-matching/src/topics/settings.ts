import {
  numberBetween,
  oneOf,
  OptionError,
  positiveNumber,
  type RandomOptions,
  wholeNumber,
} from "@seqbayes/models";
import { logSumExp } from "@seqbayes/linalg";
import { PRECISION_RULES, type PrecisionRule } from "../dirichlet/project.js";
import { isList, readProbabilities } from "../core/read-numbers.js";

/** A fixed number of topics, or a number learned by the degenerate or the triangular Dirichlet model. */
export type TopicMethod = "bmm-lda" | "bmm-ddm" | "bmm-tdm";

export interface TopicOptions extends RandomOptions {
  /** Default `"bmm-ddm"`. */
  readonly method?: TopicMethod;
  /** The number of topics for `bmm-lda` (default 20), and the most that the others may find (default 50). */
  readonly topics?: number;
  /** The prior on 1, 2, … topics: equal (the default), proportional to exp(-count), or probabilities. Not for `bmm-lda`. */
  readonly countPrior?: "uniform" | "exponential" | ArrayLike<number>;
  /** The prior concentration of each topic in a document. Default 0.1; the paper has 1. */
  readonly documentPrior?: number;
  /** The prior concentration of each word in a topic. Default 1 / √(vocabulary size), as in the paper. */
  readonly wordPrior?: number;
  /** Each entry of the word prior is moved at random by up to this share, since equal topics never part. Default 0.25. */
  readonly jitter?: number;
  /** Default `"pooled"`; the paper has `"coordinate"`. */
  readonly precision?: PrecisionRule;
  /** How many documents are open at once, with their tokens interleaved. Default 256. */
  readonly buffer?: number;
  /**
   * The number of topics keeps its prior for this many tokens, so that it is not settled while all topics still
   * look alike. Default 3,000 for `bmm-ddm`, and 0, as in the paper, for `bmm-tdm`. Not for `bmm-lda`.
   */
  readonly warmup?: number;
}

export const TOPIC_OPTIONS = [
  "method",
  "topics",
  "countPrior",
  "documentPrior",
  "wordPrior",
  "jitter",
  "precision",
  "buffer",
  "warmup",
  "seed",
  "random",
];

/** The options with their defaults. It is a type, so that a snapshot can hold it. */
export type TopicSettings = Required<
  Pick<
    TopicOptions,
    "method" | "topics" | "documentPrior" | "wordPrior" | "jitter" | "precision" | "buffer" | "warmup"
  >
>;

export const WARM_UP = 3000;
/** 1.6 GB. */
const MOST_VALUES = 2e8;

export function readSettings(options: TopicOptions, words: number): TopicSettings {
  const method = oneOf("method", options.method ?? "bmm-ddm", ["bmm-lda", "bmm-ddm", "bmm-tdm"]);
  const listed = isList(options.countPrior) ? options.countPrior.length : undefined;
  const topics = wholeNumber("topics", options.topics ?? listed ?? (method === "bmm-lda" ? 20 : 50));
  const buffer = wholeNumber("buffer", options.buffer ?? 256);
  const values = topics * (words + buffer * (method === "bmm-tdm" ? (topics + 1) / 2 : 1));
  if (values > MOST_VALUES) {
    throw new OptionError(
      `${topics} topics over ${words} words with a buffer of ${buffer} need ${values} numbers, past the limit of ${MOST_VALUES}; lower one of them`,
    );
  }
  const concentration = (name: string, value: number): number =>
    numberBetween(name, positiveNumber(name, value), 1e-12, 1e12);
  return {
    method,
    topics,
    buffer,
    warmup: wholeNumber("warmup", options.warmup ?? (method === "bmm-ddm" ? WARM_UP : 0), 0),
    documentPrior: concentration("documentPrior", options.documentPrior ?? 0.1),
    wordPrior: concentration("wordPrior", options.wordPrior ?? 1 / Math.sqrt(words)),
    jitter: numberBetween("jitter", options.jitter ?? 0.25, 0, 1),
    precision: oneOf("precision", options.precision ?? "pooled", PRECISION_RULES),
  };
}

/** The log prior probability of 1, 2, … topics. */
export function logCountPrior(
  { method, topics, warmup }: TopicSettings,
  prior: TopicOptions["countPrior"],
): Float64Array {
  const logs = new Float64Array(topics);
  if (method === "bmm-lda") {
    if (prior !== undefined || warmup > 0)
      throw new OptionError("bmm-lda has a fixed number of topics, so it takes no countPrior and no warmup");
    return logs.fill(-Infinity, 0, topics - 1);
  }
  if (isList(prior)) return readProbabilities("countPrior", prior, topics, OptionError).map(Math.log);
  const rate = oneOf("countPrior", prior ?? "uniform", ["uniform", "exponential"]) === "uniform" ? 0 : 1;
  const weights = logs.map((_, k) => -rate * k);
  const logTotal = logSumExp(weights);
  return weights.map((weight) => weight - logTotal);
}
