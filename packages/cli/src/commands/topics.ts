import {
  learnTopics,
  type LearnTopicsOptions,
  type TopicMethod,
  type TopicResult,
} from "@seqbayes/moment-matching";
import type { Command } from "commander";
import { rewording } from "../errors.js";
import type { Io } from "../io.js";
import { addOutputFlags, addSeedFlag, type OutputFlags, toNumber } from "../job/flags.js";
import { type Corpus, readCorpus, readStopWords } from "../read/corpus.js";
import { counted, grouped } from "../text.js";
import type { Column } from "../write/csv.js";
import { deliver, type Findings } from "../write/deliver.js";
import { checkDestinations } from "../write/files.js";
import { withProgress } from "../write/progress.js";
import type { Fact } from "../write/summary.js";

interface TopicsFlags
  extends
    OutputFlags,
    Pick<LearnTopicsOptions, "topics" | "words" | "holdOut" | "seed" | "countPrior" | "precision"> {
  readonly method?: TopicMethod | "auto";
  readonly vocabulary?: number;
  readonly stopWords?: string;
  readonly encoding?: string;
}

/** The summary shortens a longer table. */
const TOPICS_PER_TABLE = 15;

const EVERY_METHOD = ["--topics", "--precision", "--seed"];

/** The flags that each method reads. */
export const TOPIC_METHODS: Readonly<Record<TopicMethod, readonly string[]>> = {
  "bmm-ddm": [...EVERY_METHOD, "--count-prior"],
  "bmm-tdm": [...EVERY_METHOD, "--count-prior"],
  "bmm-lda": EVERY_METHOD,
};

/** `seqbayes topics`. */
export function addTopics(program: Command, io: Io): void {
  const command = program
    .command("topics")
    .description("find the topics of some texts, and how many there are, in one pass")
    .argument("<corpus>", "a folder of text files, a file with one document a line, or - for standard input")
    .option(
      "--method <id>",
      "bmm-ddm (the default) or bmm-tdm to learn the number of topics; bmm-lda to fix it",
    )
    .option(
      "--topics <n>",
      "the most topics (default: 50), or their number for bmm-lda (default: 20)",
      toNumber,
    )
    .option("--count-prior <law>", "on the number of topics: uniform (the default), or exponential for fewer")
    .option("--precision <rule>", "pooled (the default) predicts better; coordinate is the paper's")
    .option("--words <n>", "the words to list for each topic (default: 10)", toNumber)
    .option("--vocabulary <n>", "the most words to model (default: 5000)", toNumber)
    .option("--stop-words <list>", "a language such as de, a file of words, or none (default: en)")
    .option(
      "--hold-out <share>",
      "the share of documents scored before they are learned (default: 0.1)",
      toNumber,
    )
    .option("--encoding <name>", "such as windows-1251 (default: UTF-8, UTF-16 or windows-1252)");
  addOutputFlags(addSeedFlag(command)).action(async (path: string, flags: TopicsFlags) => {
    const { method, topics, countPrior, precision, words, holdOut, seed } = flags;
    const { encoding, stopWords: list = "en" } = flags;
    const warnings: string[] = [];
    const reading = { encoding, warn: (warning: string) => warnings.push(warning) };
    const stopWords = await readStopWords(list, io, reading);
    const corpus = await readCorpus(path, io, reading);
    checkDestinations(flags, [...corpus.files, list]);
    const options = {
      method: method === "auto" ? undefined : method,
      topics,
      countPrior,
      precision,
      words,
      holdOut,
      seed,
      vocabulary: { stopWords, size: flags.vocabulary },
    };
    const result = rewording(
      (message) => `${corpus.name}: ${message}`,
      () => withProgress(io.stderr, (run) => learnTopics(corpus.texts, { ...options, ...run })),
    );
    await deliver(topicFindings(corpus, result, [...warnings, ...result.warnings]), flags, io);
  });
}

function topicFindings({ name, labels }: Corpus, result: TopicResult, warnings: readonly string[]): Findings {
  const { method, logLikelihood, tokens, vocabulary, topics, mixes, heldOut, seed } = result;
  const rows = topics.map(({ share, words }, k) => [
    `${String(k).padStart(2)}  ${words.map(({ word }) => word).join(" ")}`,
    `${(100 * share).toFixed(1)}%`,
  ]);
  const headers = ["topic", "share"];
  const score = heldOut
    ? `${heldOut.perWord.toFixed(3)} a word on ${counted(heldOut.documents, "document")}; a single topic gives ${heldOut.singleTopicPerWord.toFixed(3)}`
    : "no document was held out";
  const facts: Fact[] = [
    ["method", method],
    ["topics", String(topics.length)],
    ["tokens", `${grouped(tokens)}, of ${counted(vocabulary.length, "distinct word")}`],
    ["held-out log-likelihood", score],
    ["seed", String(seed)],
  ];
  return {
    title: "Topics",
    subject: `${counted(labels.length, "document")} of ${name}`,
    warnings,
    facts,
    tables: Array.from({ length: Math.ceil(rows.length / TOPICS_PER_TABLE) }, (_, k) => ({
      headers,
      rows: rows.slice(k * TOPICS_PER_TABLE, (k + 1) * TOPICS_PER_TABLE),
    })),
    json: {
      method,
      logLikelihood,
      seed,
      tokens,
      topicCount: topics.length,
      topics,
      heldOut: heldOut ?? null,
      documents: labels.map((label, d) => ({ label, mix: mixes[d] })),
    },
    columns: () => [
      ["document", labels],
      ...topics.map((_, k): Column => [`topic${k}`, mixes.map((mix) => mix[k])]),
    ],
    sections: (report) => [report.tableSection("Topics", { headers, rows })],
  };
}
