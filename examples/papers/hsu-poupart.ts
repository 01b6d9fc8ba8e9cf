// Hsu and Poupart, "Online Bayesian Moment Matching for Topic Modeling with Unknown Number of Topics", 2016: the
// number of topics found in simulated text (figure 2), and in Reuters news (figure 3).
//
// The paper averages 100 corpora of 100,000 tokens for each true number; we show two of 30,000. For the news, pass
// the path of ReutersCorn-train.arff from Debian's weka package, which has 1,554 of the articles.

import { readFileSync } from "node:fs";
import { categorical, createRandom, dirichlet } from "@seqbayes/distributions";
import { learnTopics, TopicLearner, type TopicOptions } from "@seqbayes/moment-matching";

const [DOCUMENTS, LENGTH, WORDS] = [100, 300, 200];
const PAPER: TopicOptions = { precision: "coordinate", documentPrior: 1, jitter: 0, warmup: 0 };
const VARIANTS: [name: string, claim: string, options: TopicOptions][] = [
  ["DDM, uniform prior", "too many", { ...PAPER, method: "bmm-ddm" }],
  ["DDM, exponential prior", "near the truth", { ...PAPER, method: "bmm-ddm", countPrior: "exponential" }],
  ["TDM, uniform prior", "too many", { ...PAPER, method: "bmm-tdm" }],
  ["our defaults", "", {}],
];

function simulate(topics: number, seed: number): number[][] {
  const random = createRandom(seed);
  const drawLaw = (size: number, concentration: number) =>
    categorical(size === 1 ? [1] : dirichlet(new Array(size).fill(concentration)).sample(random));
  const laws = Array.from({ length: topics }, () => drawLaw(WORDS, 0.1));
  return Array.from({ length: DOCUMENTS }, () => {
    const mix = drawLaw(topics, 0.05);
    return Array.from({ length: LENGTH }, () => laws[mix.sample(random)].sample(random));
  });
}

function topicsFound(documents: number[][], options: TopicOptions): number {
  const learner = new TopicLearner(WORDS, { topics: 20, seed: 1, ...options });
  for (const document of documents) learner.update(document);
  learner.flush();
  return learner.topicCount;
}

const truths = [1, 3, 5, 10].map((topics) => ({
  topics,
  corpora: [1, 2].map((k) => simulate(topics, 100 * k + topics)),
}));
console.log("Topics found in simulated text, out of at most 20");
console.table(
  VARIANTS.map(([name, paper, options]) => ({
    name,
    paper,
    ...Object.fromEntries(
      truths.map(({ topics, corpora }) => [
        `true ${topics}`,
        corpora.map((corpus) => topicsFound(corpus, options)).join(", "),
      ]),
    ),
  })),
);

const [path] = process.argv.slice(2);
if (path === undefined) console.log("Pass the path of ReutersCorn-train.arff for the news.");
else {
  const articles = Array.from(readFileSync(path, "utf8").matchAll(/^'(.*)'/gm), ([, text]) =>
    text.replace(/\\.|&#?\w+;/g, " "),
  );
  const rows: [string, number | string, TopicOptions][] = [
    ["DDM", 39, { ...PAPER, method: "bmm-ddm" }],
    ["TDM", 36, { ...PAPER, method: "bmm-tdm" }],
    ["our defaults", "", {}],
  ];
  console.log("Topics found in the news, out of at most 100. The paper has 1,307,468 tokens.");
  console.table(
    rows.map(([name, paper, options]) => {
      const { topics, tokens, heldOut } = learnTopics(articles, { ...options, topics: 100, seed: 1 });
      return {
        name,
        paper,
        ours: topics.length,
        tokens,
        "held-out nats a word": heldOut?.perWord.toFixed(3),
        "with one topic": heldOut?.singleTopicPerWord.toFixed(3),
      };
    }),
  );
}
