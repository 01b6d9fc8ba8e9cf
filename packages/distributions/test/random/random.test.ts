import { createRandom, normalCdf, loadRandom } from "@seqbayes/distributions";
import { kernelsInUse, useKernels } from "@seqbayes/linalg";
import { expectFrequencies, expectMean, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";
import { expectCells } from "../laws/reference.js";

const TAILS = [0.2, 0.6, 1, 1.5, 2, 2.5, 3, 3.4, 3.7, 4, 4.3];
const NORMAL_EDGES = [...TAILS.map((z) => -z).reverse(), 0, ...TAILS];
const UNIFORM_EDGES = [1e-4, 0.01, 0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9, 0.99, 0.9999];

function filled(random, method, length) {
  const out = new Float64Array(length);
  random[method](out);
  return out;
}

const everyKind = (random) => [
  random.uniform(),
  random.normal(),
  random.integer(1000),
  ...filled(random, "fillUniform", 3),
  ...filled(random, "fillNormal", 3),
  random.split().uniform(),
  random.fork(7).uniform(),
];

test("a seed gives the same numbers in every release", () => {
  expect(everyKind(createRandom(1))).toMatchInlineSnapshot(`
    [
      0.04208196879918369,
      0.7860543035929771,
      291,
      0.7620247802215149,
      0.12591704093272138,
      0.11675993867297352,
      0.6736232945587867,
      0.13911117383504387,
      0.21579862037887462,
      0.01082278063913733,
      0.640676142721791,
    ]
  `);
});

test("block fills follow their cdf, out to the tails past 4", () => {
  const random = createRandom(1);
  expectCells(filled(random, "fillNormal", 2_000_001), NORMAL_EDGES, normalCdf);
  const uniforms = filled(random, "fillUniform", 200_001);
  expectCells(uniforms, UNIFORM_EDGES, (x) => x);
  expect(uniforms.every((x) => x > 0 && x < 1)).toBe(true);
});

test("normals past 4 come as often as they should, and reach as far", () => {
  const random = createRandom(2);
  const [block, blocks, far] = [new Float64Array(100_000), 100, []];
  for (let round = 0; round < blocks; round++) {
    random.fillNormal(block);
    for (let i = 0; i < block.length; i++) if (Math.abs(block[i]) > 4) far.push(Math.abs(block[i]));
  }
  const [total, share] = [blocks * block.length, 2 * normalCdf(-4)];
  expectFrequencies([far.length, total - far.length], [share, 1 - share]);
  expectCells(far, [4.1, 4.25, 4.5, 4.8], (z) => 1 - normalCdf(-z) / normalCdf(-4));
});

test("single draws follow their cdf", () => {
  const random = createRandom(3);
  expectCells(
    repeat(600_000, () => random.normal()),
    NORMAL_EDGES,
    normalCdf,
  );
  expectCells(
    repeat(100_000, () => random.uniform()),
    UNIFORM_EDGES,
    (x) => x,
  );
  const bound = 3 * 2 ** 30;
  expectCells(
    repeat(10_000, () => random.integer(bound)),
    [2 ** 30, 2 ** 31],
    (x) => x / bound,
  );
});

test.each([1, 3, 17, 129])("a fill of %i writes its last entry soundly, and nothing beyond it", (length) => {
  const random = createRandom(4);
  const buffer = new Float64Array(length + 2).fill(9);
  const last = (method) => repeat(3000, () => (random[method](buffer.subarray(1, -1)), buffer[length]));
  expectCells(last("fillNormal"), [-2, -1, 0, 1, 2], normalCdf);
  expectCells(last("fillUniform"), [0.1, 0.5, 0.9], (x) => x);
  expect([buffer[0], buffer[length + 1]]).toEqual([9, 9]);
});

test("neighbouring seeds, forks, splits and entries of a fill are uncorrelated", () => {
  const parent = createRandom(5);
  const runs = repeat(3000, (i) => {
    const streams = [
      createRandom(2 * i),
      createRandom(2 * i + 1),
      parent.fork(0),
      parent.fork(1),
      parent.split(),
      parent,
    ];
    const draws = [...streams.map((stream) => stream.normal()), ...filled(parent, "fillNormal", 3)];
    return draws.flatMap((a, j) => draws.slice(0, j).map((b) => a * b));
  });
  expectMean(
    runs,
    runs[0].map(() => 0),
  );
});

test("fork leaves its parent as it is, and split advances it", () => {
  const random = createRandom(6);
  const before = random.save();
  expect(random.fork(3).save()).toEqual(random.fork(3).save());
  expect(random.save()).toEqual(before);
  expect(random.split().save()).not.toEqual(random.split().save());
  expect(random.fork(2 ** 32).save()).not.toEqual(random.fork(0).save());
});

test("a clone, or a position sent through JSON, goes on bit for bit", () => {
  const random = createRandom(7);
  everyKind(random);
  const copies = [random.clone(), loadRandom(JSON.parse(JSON.stringify(random.save())))];
  const expected = everyKind(random);
  expect(copies.map(everyKind)).toEqual([expected, expected]);
});

test("the scalar kernels give the same numbers", () => {
  const run = () => {
    const random = createRandom(8);
    const fills = [1, 2, 7, 513, 20_001].flatMap((n) => [
      ...filled(random, "fillNormal", n),
      ...filled(random, "fillUniform", n),
    ]);
    return [...fills, ...random.save()].join();
  };
  const [kind, expected] = [kernelsInUse(), run()];
  expect(kind).toBe("simd");
  useKernels("scalar");
  try {
    expect(run() === expected).toBe(true);
  } finally {
    useKernels(kind);
  }
});

test("bad seeds, bounds and saved positions are refused", () => {
  for (const seed of [-1, 0.5, NaN, 2 ** 53, "1"])
    expect(() => createRandom(seed)).toThrow(/seed must be a whole number/);
  expect(() => createRandom(1).integer(0)).toThrow(/bound must be/);
  for (const state of [
    [0, 0, 0, 0],
    [1, 2, 3],
    [1, 2, 3, 0.5],
  ])
    expect(() => loadRandom(state)).toThrow(RangeError);
});
