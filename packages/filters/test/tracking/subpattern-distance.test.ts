import { createRandom } from "@seqbayes/distributions";
import { optimalSubpatternDistance as distance } from "@seqbayes/filters";
import { expectClose, repeat } from "seqbayes-testing";
import { describe, expect, it } from "vitest";

function bruteForce(few, many, cutoff, order) {
  const least = ([point, ...rest], free) =>
    point === undefined
      ? free.length * cutoff ** order
      : Math.min(
          ...free.map(
            (other, j) =>
              Math.min(cutoff, Math.hypot(point[0] - other[0], point[1] - other[1])) ** order +
              least(
                rest,
                free.filter((_, k) => k !== j),
              ),
          ),
        );
  return (least(few, many) / many.length) ** (1 / order);
}

describe("the OSPA distance", () => {
  it("charges the cutoff for a point with no partner", () => {
    expect(
      distance(
        [[0, 0]],
        [
          [3, 4],
          [100, 0],
        ],
        { cutoff: 10 },
      ),
    ).toBe(7.5);
    expect(distance([], [[1]], { cutoff: 10, order: 2 })).toBe(10);
    expect(distance([], [], { cutoff: 10 })).toBe(0);
  });

  it("finds the best of all pairings, in either order and with ties", () => {
    const random = createRandom(1);
    const points = (count) => repeat(count, () => [random.integer(6), random.integer(6)]);
    repeat(300, (trial) => {
      const few = points(1 + random.integer(4));
      const many = points(few.length + random.integer(3));
      const options = { cutoff: 1 + 4 * random.uniform(), order: 1 + (trial % 3) };
      const expected = bruteForce(few, many, options.cutoff, options.order);
      expectClose([distance(few, many, options), distance(many, few, options)], [expected, expected]);
    });
  });

  it("refuses bad points and options", () => {
    expect(() => distance([[0, NaN]], [], { cutoff: 1 })).toThrow("first[0][1] must be finite");
    expect(() => distance([[0]], [[0, 1]], { cutoff: 1 })).toThrow("1 coordinates");
    expect(() => distance([], [], {} as never)).toThrow("cutoff must be a positive number");
    expect(() => distance([], [], { cutoff: 1, order: 0.5 })).toThrow("order must be");
  });
});
