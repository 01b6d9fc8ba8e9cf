// Topic models on Reuters news beside gensim's online HDP, and their memory over a long stream.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createRandom } from "@seqbayes/distributions";
import { buildVocabulary, TopicLearner, type TopicOptions } from "@seqbayes/moment-matching";
import { median } from "./measure.js";
import { liveBytes } from "./memory.js";
import { startPeer } from "./peer.js";

interface Corpus {
  readonly words: number;
  readonly training: number[][];
  readonly heldOut: number[][];
}

interface PeerResult {
  readonly seconds: number;
  readonly learned: number;
  readonly uniform: number;
}

const TOPICS = 50;
const SEEDS = [1, 2, 3];
const CASES: Record<string, TopicOptions> = {
  "one topic": { method: "bmm-lda", topics: 1, wordPrior: 0.5 },
  "bmm-lda": { method: "bmm-lda", topics: TOPICS },
  "bmm-ddm": { method: "bmm-ddm", topics: TOPICS },
  "bmm-tdm": { method: "bmm-tdm", topics: TOPICS },
};

/**
 * Held-out likelihood and tokens a second, in one pass over the same word numbers.
 * @param folder Where ReutersCorn-train.arff and ReutersCorn-test.arff are. Debian's weka package has them.
 */
export async function topicSpeed(
  folder = process.env.REUTERS ?? "/usr/share/doc/weka/examples",
): Promise<void> {
  const corpus = readReuters(folder);
  if (corpus === undefined) {
    console.log(
      `The corpus is absent from ${folder}: install Debian's weka, or set REUTERS to the folder of its ReutersCorn files.`,
    );
    return;
  }
  const tokens = corpus.training.flat().length;
  console.log(
    `${corpus.training.length} articles, ${tokens} tokens, ${corpus.words} words; ${corpus.heldOut.length} held out`,
  );
  const peer = await runGensim(corpus);
  const row = (perWord: number, seconds: number, topics: string): object => ({
    topics,
    "held-out nats a word": Number(perWord.toFixed(3)),
    "tokens a second": Math.round(tokens / seconds),
    "times gensim": peer ? Number((peer.seconds / seconds).toFixed(1)) : "absent",
  });
  const table: Record<string, object> = {};
  for (const [name, options] of Object.entries(CASES)) {
    const runs = SEEDS.map((seed) => runOurs(corpus, { ...options, seed }));
    const middle = (key: "perWord" | "seconds"): number => median(runs.map((run) => run[key]));
    table[name] = row(middle("perWord"), middle("seconds"), runs.map(({ topics }) => topics).join(", "));
  }
  if (peer !== undefined) {
    for (const prior of ["learned", "uniform"] as const) {
      table[`${peer.name} HDP, ${prior} prior`] = row(peer[prior], peer.seconds, `up to ${TOPICS}`);
    }
  }
  console.table(table);
}

/** The live memory of the default learner, with up to 20 topics, along ten million simulated tokens. */
export function topicMemory(): void {
  const random = createRandom(1);
  const before = liveBytes();
  const learner = new TopicLearner(2000, { topics: 20, seed: 1 });
  const document = new Int32Array(100);
  const rows = [1e5, 1e6, 5e6, 1e7].map((tokens) => {
    while (learner.tokens < tokens) {
      const first = 200 * random.integer(10);
      learner.update(document.map(() => first + random.integer(200)));
    }
    return {
      tokens,
      "live kB": Math.round((liveBytes() - before) / 1000),
      "topics (10 are true)": learner.topicCount,
    };
  });
  console.table(rows);
}

function runOurs(
  { words, training, heldOut }: Corpus,
  options: TopicOptions,
): { seconds: number; topics: number; perWord: number } {
  const start = process.cpuUsage();
  const learner = new TopicLearner(words, options);
  for (const document of training) learner.update(document);
  learner.flush();
  const { user, system } = process.cpuUsage(start);
  return {
    seconds: (user + system) / 1e6,
    topics: learner.topicCount,
    perWord: learner.heldOut(heldOut).perWord,
  };
}

/** The medians over the seeds. Debian's python3-gensim has the library. */
async function runGensim(corpus: Corpus): Promise<(PeerResult & { name: string }) | undefined> {
  const peer = await startPeer<PeerResult>("gensim", { task: "hdp", ...corpus, topics: TOPICS });
  if (peer === undefined) return undefined;
  const runs: PeerResult[] = [];
  for (const seed of SEEDS) runs.push((await peer.time(seed)).answer);
  peer.close();
  const middle = (key: keyof PeerResult): number => median(runs.map((run) => run[key]));
  return {
    name: peer.name,
    seconds: middle("seconds"),
    learned: middle("learned"),
    uniform: middle("uniform"),
  };
}

function readReuters(folder: string): Corpus | undefined {
  const paths = ["train", "test"].map((part) => join(folder, `ReutersCorn-${part}.arff`));
  if (!paths.every(existsSync)) return undefined;
  // An article is one quoted line, with backslash escapes and SGML entities.
  const [training, heldOut] = paths.map((path) =>
    (readFileSync(path, "utf8").match(/^'.*'/gm) ?? []).map((line) =>
      line.replace(/\\.|&#?\w+;/g, " ").toLowerCase(),
    ),
  );
  const numbers = new Map(buildVocabulary(training).map((word, number) => [word, number]));
  const encode = (text: string): number[] =>
    (text.match(/[a-z]+/g) ?? []).flatMap((word) => numbers.get(word) ?? []);
  return { words: numbers.size, training: training.map(encode), heldOut: heldOut.map(encode) };
}
