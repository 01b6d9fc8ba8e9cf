import { filter, forecast } from "@seqbayes/filters";
import { categoricalHmm, localLevel, tidy, tidyProbabilities } from "@seqbayes/models";
import { smooth } from "@seqbayes/smoothers";
import { expectClose } from "seqbayes-testing";
import { expect, test } from "vitest";

const smoothed = smooth(localLevel({ initialVariance: 1 }), [1, 2]);

test("a smoothed state becomes labelled rows with Gaussian intervals", () => {
  const [first, second] = tidy(smoothed, { labels: ["May", "June"], level: 0.9 });
  expect([first.time, second.time, first.name]).toEqual(["May", "June", "level"]);
  const half = 1.6448536269514722 * Math.sqrt(0.4);
  expectClose(
    [first.mean, first.sd, first.lower, first.upper],
    [0.8, Math.sqrt(0.4), 0.8 - half, 0.8 + half],
  );
  expectClose(tidy(smoothed)[1].upper, 1.4 + 1.959963984540054 * Math.sqrt(0.6));
});

test("a state that is still diffuse has the whole line for its interval", () => {
  expect(tidy(filter(localLevel(), [NaN, 1]))[0]).toMatchObject({
    time: 0,
    lower: -Infinity,
    upper: Infinity,
  });
});

test("a categorical state has its quantiles, and rows of probabilities", () => {
  const result = filter(
    categoricalHmm({
      probabilities: [
        [0.75, 0.25],
        [0.25, 0.75],
      ],
    }),
    [0],
  );
  expect(tidy(result)[0]).toMatchObject({ lower: 0, upper: 1 });
  expect(tidy(result, { level: 0.4 })[0]).toMatchObject({ lower: 0, upper: 0 });
  const rows = tidyProbabilities(result, { labels: [1999] });
  expect(rows).toMatchObject([
    { time: 1999, category: 0 },
    { time: 1999, category: 1 },
  ]);
  expectClose(
    rows.map(({ probability }) => probability),
    [0.75, 0.25],
  );
});

test("a forecast keeps its own intervals", () => {
  const ahead = forecast(localLevel({ initialVariance: 1 }), [1, 2], { steps: 1, level: 0.9 });
  const [{ name, lower, upper }] = tidy(ahead);
  expect(name).toBe("y");
  expectClose(
    [lower, upper],
    [-1, 1].map((side) => 1.4 + side * 1.6448536269514722 * Math.sqrt(2.6)),
  );
  expect(tidy(ahead, { tracks: "states" })[0].name).toBe("level");
  const skewed = { ...ahead, observations: { y: { ...ahead.observations.y, lower: [1], upper: [5] } } };
  expect(tidy(skewed)[0]).toMatchObject({ lower: 1, upper: 5 });
  expect(() => tidy(ahead, { level: 0.5 })).toThrow(/give level 0.5 to the forecast/);
});

test("bad options are refused", () => {
  expect(() => tidy(smoothed, { level: 95 })).toThrow(/between 0 and 1/);
  expect(() => tidy(smoothed, { labels: [1] })).toThrow(/each of the 2 rows, but has 1/);
  expect(() => tidy(smoothed, { tracks: "observations" })).toThrow(/has no observations/);
});
