import { openSnapshot, sealSnapshot, SnapshotError } from "@seqbayes/models";
import fc from "fast-check";
import { expect, it } from "vitest";

const content = {
  odd: Float64Array.of(NaN, -0, -Infinity, 5e-324, 0.1),
  indices: Int32Array.of(-1, 2),
  nested: [{ top: Infinity, name: "a" }],
};
const snapshot = sealSnapshot("test", content);
const text = JSON.stringify(snapshot);

it("carries every double through JSON, in any order of keys", () => {
  const reordered = JSON.parse(text, (_, item) =>
    item?.constructor === Object ? Object.fromEntries(Object.entries(item).reverse()) : item,
  );
  expect(openSnapshot("test", text)).toEqual(content);
  expect(openSnapshot("test", reordered)).toEqual(content);
});

it.each([
  [null, "not a seqbayes snapshot"],
  [{ mean: [1] }, "not a seqbayes snapshot"],
  [text.slice(0, -9), "it is not JSON"],
  [text.replace("0.1", "0.2"), "does not match its checksum"],
  [{ ...snapshot, version: 2 }, "upgrade seqbayes"],
  [sealSnapshot("model", {}), "of kind model, not test"],
])("refuses a bad snapshot with its cause (%#)", (bad, message) => {
  expect(() => openSnapshot("test", bad)).toThrow(message);
});

it("opens a damaged text whole, or refuses it", () => {
  const property = fc.property(
    fc.nat(text.length),
    fc.nat(3),
    fc.string({ maxLength: 2 }),
    (at, cut, inserted) => {
      try {
        expect(openSnapshot("test", text.slice(0, at) + inserted + text.slice(at + cut))).toEqual(content);
      } catch (error) {
        if (!(error instanceof SnapshotError)) throw error;
      }
    },
  );
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
