import { readFileSync } from "node:fs";
import {
  MatchingParticles,
  NaiveBayesLearner,
  SteinParticles,
  TopicLearner,
} from "@seqbayes/moment-matching";
import { expectClose } from "seqbayes-testing";
import { expect, it } from "vitest";

// Each stored snapshot was taken after the calls that build its twin here.
const stored = (path: string) => readFileSync(new URL(`../${path}.json`, import.meta.url), "utf8");

it("goes on from a stored naive Bayes learner", () => {
  const twin = new NaiveBayesLearner([
    [
      [0.8, 0.2],
      [0.3, 0.7],
    ],
  ]);
  twin.update(1);
  expectClose(NaiveBayesLearner.restore(stored("dirichlet/fixtures/naive-bayes")).update(0), twin.update(0));
});

it("goes on from a stored topic learner", () => {
  const twin = new TopicLearner(["corn", "bank"], { topics: 2, buffer: 2, warmup: 0, seed: 1 });
  for (const text of ["corn corn bank", "bank bank bank"]) twin.update(text);
  const opened = TopicLearner.restore(stored("topics/fixtures/topics"));
  for (const learner of [twin, opened]) learner.flush();
  expect(opened.tokens).toBe(6);
  expectClose(opened.wordProbabilities(0), twin.wordProbabilities(0));
});

it("goes on from stored particles of both kinds, and resumes them bit for bit", () => {
  const matching = new MatchingParticles([[0], [1]]);
  const likelihood = ([x]: Float64Array) => -x * x;
  matching.update(likelihood);
  const matchings = [
    matching,
    MatchingParticles.restore(matching.snapshot()),
    MatchingParticles.restore(stored("particles/fixtures/matching")),
  ];
  matchings.forEach((particles) => particles.update(likelihood));

  const stein = new SteinParticles([[0], [1]]);
  const gradient = (out: Float64Array, [x]: Float64Array) => void (out[0] = -x);
  stein.update(gradient);
  const steins = [
    stein,
    SteinParticles.restore(stein.snapshot()),
    SteinParticles.restore(stored("particles/fixtures/stein")),
  ];
  steins.forEach((particles) => particles.update(gradient));

  for (const [twin, resumed, opened] of [matchings, steins]) {
    expect(resumed.snapshot()).toEqual(twin.snapshot());
    expectClose(opened.particles().flat(), twin.particles().flat());
  }
});
