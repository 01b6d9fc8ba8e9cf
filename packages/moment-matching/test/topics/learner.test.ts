import { categorical, createRandom, dirichlet } from "@seqbayes/distributions";
import { buildVocabulary, learnTopics, TopicLearner, type TopicOptions } from "@seqbayes/moment-matching";
import { expectClose, repeat } from "seqbayes-testing";
import { describe, expect, it } from "vitest";

const METHODS = ["bmm-lda", "bmm-ddm", "bmm-tdm"] as const;

/** Documents of 40 words, each from one of `topics` topics over 100 words. */
function corpus(topics: number, documents: number, seed: number) {
  const random = createRandom(seed);
  const laws = repeat(topics, () => categorical(dirichlet(repeat(100, () => 0.1)).sample(random)));
  const texts = repeat(documents, (d) => repeat(40, () => laws[d % topics].sample(random)));
  return { laws, texts };
}

function trained(texts: number[][], options: TopicOptions) {
  const learner = new TopicLearner(100, { topics: 12, seed: 1, ...options });
  texts.forEach((text) => learner.update(text));
  learner.flush();
  return learner;
}

describe("TopicLearner", () => {
  it("is the conjugate update with one topic", () => {
    const learner = new TopicLearner(3, { method: "bmm-lda", topics: 1, wordPrior: 1, jitter: 0, seed: 1 });
    learner.update([0, 0, NaN, 2, null]);
    learner.flush();
    expectClose(learner.wordProbabilities(0), [3 / 6, 1 / 6, 2 / 6]);
    expectClose(learner.logLikelihood, Math.log((1 * 2 * 1) / (3 * 4 * 5)));
    expectClose(learner.heldOut([[0, 1]]).perWord, Math.log(1 / 6));
  });

  it.each(METHODS)(
    "%s closes most of the gap from one topic to the generator, with a density that sums to 1",
    (method) => {
      const { laws, texts } = corpus(4, 440, 1);
      const held = texts.splice(400);
      const ideal =
        held
          .flatMap((text, d) => text.slice(20).map((word) => laws[d % 4].logDensity(word)))
          .reduce((a, b) => a + b) / 800;
      const single = trained(texts, { method: "bmm-lda", topics: 1 }).heldOut(held).perWord;
      const learner = trained(texts, { method });
      expect((learner.heldOut(held).perWord - single) / (ideal - single)).toBeGreaterThan(0.8);
      expectClose(
        repeat(100, (word) => Math.exp(learner.logPredictive([word], held[0]))).reduce((a, b) => a + b),
        1,
      );
    },
  );

  it.each(["bmm-ddm", "bmm-tdm"] as const)("%s finds more topics where there are more", (method) => {
    const [few, many] = [1, 6].map((topics) => trained(corpus(topics, 300, 2).texts, { method }).topicCount);
    expect(few).toBeLessThan(many);
    expect(many).toBeGreaterThanOrEqual(5);
  });

  it("keeps the prior on the count during the warm-up", () => {
    const learner = trained([[1, 2, 3]], { topics: 2, countPrior: "exponential" });
    expectClose(learner.countProbabilities(), [1 / (1 + 1 / Math.E), 1 / (1 + Math.E)]);
  });

  it.each(METHODS)("%s resumes bit for bit with a part-read buffer, which stays bounded", (method) => {
    const { texts } = corpus(2, 30, 3);
    const learner = new TopicLearner(100, { method, topics: 4, buffer: 5, warmup: 0, seed: 1 });
    texts.slice(0, 20).forEach((text) => learner.update(text));
    expect(learner.tokens).toBeGreaterThanOrEqual(16 * 40);
    const resumed = TopicLearner.restore(JSON.stringify(learner.snapshot()));
    for (const each of [learner, resumed]) texts.slice(20).forEach((text) => each.update(text));
    expect(resumed.snapshot()).toEqual(learner.snapshot());
  });

  it.each(METHODS)("%s stays finite on one word repeated, under extreme priors", (method) => {
    for (const precision of ["pooled", "coordinate"] as const) {
      for (const prior of [1e-12, 1e12]) {
        const texts = [repeat(2000, () => 0), [1, 2], repeat(500, () => 3)];
        const learner = trained(texts, {
          method,
          precision,
          wordPrior: prior,
          documentPrior: prior,
          warmup: 0,
        });
        expect(
          [learner.logLikelihood, learner.logPredictive([99], [0]), ...learner.mix([3])].every(
            Number.isFinite,
          ),
        ).toBe(true);
      }
    }
  });

  it("refuses bad input by its place, and stays as it was", () => {
    const learner = new TopicLearner(3, { seed: 1 });
    const before = learner.snapshot();
    expect(() => learner.update([0, 3])).toThrow(/token 1 of document 0 is 3/);
    expect(() => learner.update("text")).toThrow(/list of words/);
    expect(learner.snapshot()).toEqual(before);
    expect(() => new TopicLearner(["a", "a"])).toThrow(/distinct/);
    expect(() => new TopicLearner(3, { method: "bmm-lda", countPrior: "uniform" })).toThrow(/no countPrior/);
    expect(() => new TopicLearner(1e6, { topics: 1e4 })).toThrow(/past the limit/);
  });
});

describe("raw text", () => {
  it("gives one word for every spelling of it", () => {
    const texts = ["Café’s CAFE\u0301, 42 ca\u00adfé: don’t", "the café ﬁne x"];
    expect(buildVocabulary(texts, { stopWords: ["The"] })).toEqual(["café", "don't", "fine"]);
  });

  it("drops the rarest and the commonest words of a large corpus", () => {
    expect(buildVocabulary(repeat(60, (d) => `the ${d < 5 ? "wheat" : ""} ${d < 2 ? "rare" : ""}`))).toEqual([
      "wheat",
    ]);
  });

  it("is split by subject, with each mix in the order of the topics", () => {
    const subjects = ["wheat corn farm crop grain harvest", "bank rate loan money debt credit"].map((words) =>
      words.split(" "),
    );
    const random = createRandom(1);
    const texts = repeat(90, (d) =>
      repeat(30, () => subjects[Number(d % 3 === 0)][random.integer(6)]).join(" "),
    );
    const { topics, mixes, heldOut, tokens } = learnTopics(texts, {
      seed: 1,
      words: 3,
      vocabulary: { maximumShare: 1 },
    });
    expect(tokens).toBe(2700);
    mixes.forEach((mix, d) => {
      const { words } = topics[mix.indexOf(Math.max(...mix))];
      expect(subjects[Number(d % 3 === 0)]).toContain(words[0].word);
    });
    expect(heldOut!.perWord).toBeGreaterThan(heldOut!.singleTopicPerWord + 0.3);
  });
});
