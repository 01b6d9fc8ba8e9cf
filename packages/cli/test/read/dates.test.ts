import { expect, test } from "vitest";
import { parseDate } from "../../src/read/dates.js";
import { read } from "./read.js";

const labelled = (labels: string[]) => read(`date;y\n${labels.map((label) => `${label};1\n`).join("")}`);

test.each([
  ...[
    "2024-03-31",
    "2024/3/31",
    "20240331",
    "31.03.2024",
    "31/3/24",
    "31 Mar 2024",
    "31-Mar-24",
    "March 31st, 2024",
  ].map((text) => [text, "2024-03-31"]),
  ["Sun, 31 March 2024", "2024-03-31"],
  ["31. März 2024", "2024-03-31"],
  ["2024年3月31日", "2024-03-31"],
  ["2024-03", "2024-03-01"],
  ["Mar 2024", "2024-03-01"],
  ["2024Q2", "2024-04-01"],
  ["Q2 2024", "2024-04-01"],
  ["2021-W01", "2021-01-04"],
  ["2024-03-31T02:30:15.5-05:30", "2024-03-31T08:00:15.500Z"],
  ["31/03/2024 12:05 AM", "2024-03-31T00:05Z"],
])("%s is a date", (text, iso) => {
  expect(parseDate(text, "day-first")).toBe(Date.parse(iso));
});

test("the order of day and month is the one that runs evenly", async () => {
  for (const labels of [
    ["11/01/2023", "12/01/2023", "01/01/2024"],
    ["01/11/2023", "01/12/2023", "01/01/2024"],
  ]) {
    const { dataset, warnings } = await labelled(labels);
    expect(dataset.labels!.timeline!.times).toEqual(
      ["2023-11-01", "2023-12-01", "2024-01-01"].map(Date.parse),
    );
    expect(warnings).toEqual([]);
  }
});

test.each([
  ["months of unequal length", ["2024-01-31", "2024-02-29", "2024-03-31", "2024-04-30"]],
  ["weekends between working days", ["2024-01-04", "2024-01-05", "2024-01-08", "2024-01-09"]],
  ["labels that are not times", ["b", "a", "a"]],
])("%s raise no warning", async (_, labels) => {
  expect((await labelled(labels)).warnings).toEqual([]);
});

test.each([
  [["2024-01-03", "2024-01-02", "2024-01-01"], /runs backwards in 2 places, first at line 3/],
  [["2024-01-01", "2024-01-02", "2024-01-02"], /repeats at line 4/],
  [["1990", "1991", "1992", "1995"], /skips at line 5 \("1995" after "1992"\)/],
  [["2024-02-28", "2024-02-29", "2024-02-30"], /cannot be read as a time at line 4/],
])("%j raise a warning", async (labels, message) => {
  expect((await labelled(labels)).warnings).toEqual([expect.stringMatching(message)]);
});

test.each([
  ["year,quarter,y\n1959,4,1\n1960,1,2\n", ["1959 Q4", "1960 Q1"]],
  ["Year,Month,y\n1959,12,1\n1960,1,2\n", ["1959-12", "1960-01"]],
  ["day,hour,y\n2024-01-01,23:00,1\n2024-01-02,00:00,2\n", ["2024-01-01 23:00", "2024-01-02 00:00"]],
])("a time spread over columns is one label: %j", async (content, labels) => {
  expect(await read(content)).toMatchObject({ labels, warnings: [] });
});
