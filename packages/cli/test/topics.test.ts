import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { cli, folder, json, refusal } from "./cli.js";
import { damaged } from "./damage.js";

const SUBJECTS = [
  "The wheat and the corn of a farm: crop, grain, harvest.",
  "A café's bank loan is debt, money and credit.",
];
const TEXTS = Array.from({ length: 20 }, (_, d) => `${SUBJECTS[d % 2]} `.repeat(3));
const FLAGS = ["--seed", "1", "--topics", "6", "--words", "3"];

test("topics gives the count, the words, each mix and the held-out score", async () => {
  const { topicCount, topics, documents, heldOut, tokens } = await json(
    ["topics", "-", ...FLAGS],
    `\n${TEXTS.join("\n")}`,
  );
  expect(tokens).toBe(20 * 3 * 6);
  expect(topics).toHaveLength(topicCount);
  expect(documents[0].label).toBe("2");
  documents.forEach(({ mix }: { mix: number[] }, d: number) => {
    expect(SUBJECTS[d % 2]).toContain(topics[mix.indexOf(Math.max(...mix))].words[0].word);
  });
  expect(heldOut.perWord).toBeGreaterThan(heldOut.singleTopicPerWord);
});

test("a folder in mixed encodings gives what the lines give, and names what it left out", async () => {
  const encodings = ["utf8", "latin1", "utf16le"] as const;
  const files = TEXTS.slice(0, 19).map((text, d) => [
    `${10 + d}.txt`,
    Buffer.from(text.replaceAll(". ", ".\r\n"), encodings[d % 3]),
  ]);
  const path = folder({
    ...Object.fromEntries(files),
    ".hidden": "zebra",
    "logo.png": Buffer.from([137, 80, 78, 71, 0, 0]),
  });
  mkdirSync(path("more"));
  writeFileSync(path("more/last"), TEXTS[19]);
  const [fromFolder, fromLines] = [
    await json(["topics", path(), ...FLAGS]),
    await json(["topics", "-", ...FLAGS], TEXTS.join("\r")),
  ];
  expect(fromFolder.topics).toEqual(fromLines.topics);
  expect(fromFolder.documents[19].label).toBe("more/last");
  expect(fromFolder.warnings).toContain("Left out as not plain text: logo.png.");
  expect(await refusal(["topics", path(), "--out", path("10.txt")])).toMatch(/would overwrite/);
});

test("stop words come from a language or a file, and the mixes go to a table", async () => {
  const path = folder({ "stop.txt": "wheat\ncorn, the" });
  const count = async (list: string) =>
    (await json(["topics", "-", "--stop-words", list], "the \x1b[31mwheat\x1b[0m und corn bank farm")).tokens;
  expect([await count("none"), await count("de"), await count(path("stop.txt"))]).toEqual([6, 5, 3]);
  await cli(
    ["topics", "-", "--method", "bmm-lda", "--topics", "2", "--out", path("mix.csv")],
    TEXTS.join("\n"),
  );
  expect(readFileSync(path("mix.csv"), "utf8")).toMatch(/^document,topic0,topic1\n1,/);
});

test("topics says why it has nothing to work on", async () => {
  expect(await refusal(["topics", folder()()])).toMatch(/holds no text/);
  expect(await refusal(["topics", "-"], "the and of\n12 13")).toMatch(/fewer than two distinct words/);
  expect(await refusal(["topics", "-", "--stop-words", "xx"], "a")).toMatch(/no list for xx/);
});

test("a damaged corpus gives mixes that sum to 1, or a message that names it", async () => {
  const property = fc.asyncProperty(damaged([SUBJECTS.join("\r\n"), "wheat corn"]), async (bytes) => {
    const { code, stdout, stderr } = await cli(
      ["topics", "-", "--json", "--stop-words", "none", ...FLAGS],
      bytes,
    );
    if (code !== 0) expect(stderr).toMatch(/^seqbayes: standard input/);
    else
      for (const { mix } of JSON.parse(stdout).documents)
        expect(mix.reduce((a: number, b: number) => a + b)).toBeCloseTo(1, 12);
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
});
