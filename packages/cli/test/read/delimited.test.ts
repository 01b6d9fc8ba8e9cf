import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { readRows } from "../../src/read/rows.js";
import { read } from "./read.js";

const CLEAN = "date,y\n2024-01-01,1234.5\n2024-01-02,\n2024-01-03,-7\n";
const VALUES = [1234.5, NaN, -7];

describe("a file as people save it reads like the clean one", () => {
  test.each<[string, string | Uint8Array]>([
    ["a byte-order mark", `\uFEFF${CLEAN}`],
    ...["utf16le", "utf16be", "utf32le"].map((name): [string, Buffer] => [
      name,
      iconv.encode(CLEAN, name, { addBOM: true }),
    ]),
    ["UTF-16 with no mark", iconv.encode(CLEAN, "utf16be")],
    ...["\r\n", "\r", "\r\r\n"].map((end): [string, string] => [
      JSON.stringify(end),
      CLEAN.replaceAll("\n", end),
    ]),
    ["no last line end", CLEAN.trimEnd()],
    ["tabs", CLEAN.replaceAll(",", "\t")],
    ["bars", CLEAN.replaceAll(",", " | ")],
    ["aligned columns", "# date  y\n2024-01-01  1234.5\n2024-01-02      NA\n2024-01-03      -7\n"],
    ["semicolons and decimal commas", CLEAN.replaceAll(",", ";").replace(".", ",")],
    ["thousands commas", CLEAN.replace("1234.5", '"1,234.5"')],
    ["thousands points", CLEAN.replaceAll(",", ";").replace("1234.5", "1.234,5")],
    ["thousands spaces", CLEAN.replaceAll(",", ";").replace("1234.5", "1\u202F234,5")],
    ["typeset signs and digits", CLEAN.replace("-7", "−７")],
    ["quotes", CLEAN.replace(/[^,\n]+/g, ' "$&"')],
    [
      "notes with line ends and quotes",
      'date,note,y\n2024-01-01,"a,\n""b""",1234.5\n2024-01-02,5" pipe,\n2024-01-03,,-7',
    ],
    ["titles that name the column", `y\n\nA report on y, by day\nSeries,y\n\n${CLEAN}`],
    ["Excel's sep line", `sep=;\n${CLEAN.replaceAll(",", ";")}`],
    ["blank rows and comments", `\n${CLEAN.replaceAll("\n", "\n \n,\n# checked\n")}`],
    ["a code fence", `\`\`\`csv\n${CLEAN}\`\`\`\n`],
    ["another case and spaces in the header", CLEAN.replace("date,y", " Date , Y ")],
    ["a last empty column", CLEAN.replaceAll("\n", ",\n")],
    ...["NA", "n/a", "#N/A", "NaN", "null", "."].map((gap): [string, string] => [
      gap,
      CLEAN.replace("02,", `02,${gap}`),
    ]),
  ])("%s", async (_, content) => {
    for (const pieceSize of [Infinity, 1]) {
      const { y, labels, warnings } = await read(content, {}, pieceSize);
      expect({ y, labels, warnings }).toEqual({
        y: VALUES,
        labels: ["2024-01-01", "2024-01-02", "2024-01-03"],
        warnings: [],
      });
    }
  });
});

test("a legacy code page is read with a warning, or as --encoding names it", async () => {
  const western = await read(iconv.encode("débit €\n–1\n", "windows-1252"), { names: ["débit €"] }, 1);
  expect(western.y).toEqual([-1]);
  expect(western.warnings).toEqual([expect.stringContaining("Windows-1252")]);
  const cyrillic = await read(iconv.encode("сток\n2\n", "cp1251"), {
    names: ["сток"],
    encoding: "windows-1251",
  });
  expect([cyrillic.y, cyrillic.warnings]).toEqual([[2], []]);
});

test("without labels, an empty row between values is a gap, and one at the end is not", async () => {
  const { y, warnings } = await read("y\n1\n\n\n4\n\n");
  expect(y).toEqual([1, NaN, NaN, 4]);
  expect(warnings).toEqual([expect.stringContaining("line 3")]);
  expect((await read('y\n""\n2\n""\n')).y).toEqual([NaN, 2, NaN]);
  expect((await read("a,b\n1,2\n,\n\n5,6\n,\n", { names: ["a", "b"] })).values).toEqual([
    [1, NaN, 5],
    [2, NaN, 6],
  ]);
});

test("a bare column of numbers needs no header, and one column may have decimal commas", async () => {
  expect((await read("1.5\n2\n")).y).toEqual([1.5, 2]);
  expect((await read("y\n1,5\n2\n")).y).toEqual([1.5, 2]);
});

test("an exact header wins over one in another case", async () => {
  expect((await read("Y,y\n1,2\n", { names: ["y", "Y"] })).values).toEqual([[2], [1]]);
});

test("a number like 1,234 follows the rest of the file, or the flag, and is never guessed in silence", async () => {
  expect((await read("t;y\n1;1,234\n2;5,5\n")).y).toEqual([1.234, 5.5]);
  expect((await read("t;y\n1;1.234\n2;5,5\n")).y).toEqual([1234, 5.5]);
  expect((await read("t;y\n1;1.120\n2;963\n", { decimal: "comma" })).y).toEqual([1120, 963]);
  const { y, warnings } = await read('t,y\n1,"1,120"\n2,963\n');
  expect([y, warnings]).toEqual([[1120, 963], [expect.stringContaining("--decimal")]]);
});

test("--missing turns a word or a sentinel into a gap", async () => {
  expect((await read("y\n-999.0\n?\n3\n", { missing: ["-999", "?"] })).y).toEqual([NaN, NaN, 3]);
});

test.each<[string, string | Uint8Array, RegExp]>([
  ["a stray word", "t,y\n1,2\n2,about 3\n", /line 3: y is "about 3"/],
  ["a stray word in the first row", "t,y\n1,low\n2,3\n", /line 2: y is "low"/],
  ["a spreadsheet error", "y\n1\n#DIV/0!\n", /line 3: y is "#DIV\/0!"/],
  ...["inf", "1e999", "0x10", "10²", "12%", "-", "1.2.3", "TRUE"].map((cell): [string, string, RegExp] => [
    cell,
    `y\n1\n${cell}\n`,
    /line 3.*not a finite number/,
  ]),
  ["thousands or a fraction", "t;y\n1;1.120\n2;963\n", /line 2.*1.12 \(--decimal point\) or 1120/],
  ["both decimal marks", "t;y\n1;1.5\n2;2,5\n", /line 3.*decimal comma, but line 2/],
  ["a bare decimal comma among commas", "t,y\n1,2,5\n", /line 2.*3 cells.*needs quotes/],
  ["a short row", "t,y\n1,2\n3\n", /line 3.*1 cell,/],
  ["a totals row", "year,y\n2020,2\nTotal,2\n", /line 3.*"Total"/],
  ["a totals row with no column of times", "site,y\na,2\nTotal,2\n", /line 3.*"Total"/],
  ["an open quote", 't,y\n1,2\n"2,3\n3,4\n', /line 3: a quote/],
  [
    "a missing column",
    "Flows, yearly, raw\nyear,volume\n1871,1120\n1872,1160\n",
    /no column y \(found year, volume\).*--column y=/,
  ],
  ["a doubled column", "y,y\n1,2\n", /columns 1 and 2/],
  ["no header", "1871,1120\n1872,1160\n", /no header/],
  ["no rows", "t,y\n", /no rows/],
  ["nothing", " \n", /is empty/],
  ["a workbook", Buffer.from("504b03041400", "hex"), /workbook/],
])("%s is refused, with its place", async (_, content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test.each([
  ["CSV", "t,y\n", (row) => `${row},${row}.125\n`],
  ["JSON Lines", "", (row) => `{"y":${row}.125}\n`],
])("each row of an endless %s stream is given before the next is asked for", async (_, header, line) => {
  let sent = 0;
  async function* bytes() {
    yield Buffer.from(header);
    for (;;) yield Buffer.from(line(++sent));
  }
  for await (const { values } of readRows(
    { name: "pipe", bytes: bytes() },
    { names: ["y"], warn: expect.unreachable },
  )) {
    expect(values).toEqual([sent + 0.125]);
    if (sent === 500) break;
  }
  expect(sent).toBe(500);
});

test("a stray byte leaves the accents of the other lines alone", async () => {
  const content = Buffer.concat([Buffer.from("site,y\nZürich,1\n"), Buffer.from("Café,2\n", "latin1")]);
  const { labels, warnings } = await read(content, { label: "site" });
  expect(labels).toEqual(["Zürich", "Café"]);
  expect(warnings).toEqual([expect.stringMatching(/not UTF-8/)]);
});
