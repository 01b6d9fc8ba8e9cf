import { expect, test } from "vitest";
import { numbersOf, readTable } from "../../../examples/playground/src/table.js";

const read = (text: string) => numbersOf(readTable(Buffer.from(text)), "y");

test.each([
  ["a title", "Flow, by year\n\nyear,site,Y\n1990,a,1.5\n1991,b,\n", [1.5, NaN]],
  ["blank rows among labelled ones", "year,y\n1990,1\n\n,\n1991,2\n,\n", [1, 2]],
  ["a blank line in one column", "y\r\n1\r\n\r\n2\r\n\r\n", [1, NaN, 2]],
  ["an empty row without labels", "x,y\n1,1\n,\n2,2\n", [1, NaN, 2]],
  ["decimal commas and thousands", "t;y\n1;1.234,5\n2;\u22120,25\n3;1,500\n", [1234.5, -0.25, 1.5]],
  ["quoted thousands", 't,y\n1,"1,234.5"\n2,1.500\n', [1234.5, 1.5]],
])("the playground reads %s", (_, text, values) => expect(read(text)).toEqual(values));

test.each([
  ["t;y\n1;987\n2;1.234\n", /Line 3 .* may part thousands/],
  ["t;y\n1;0,5\n2;1.234\n", /Line 3 .* not a plain number/],
  ["Flow\n\nyear,y\n1990,1\n1991,oops\n", /Line 5 .*"oops"/],
  ["year,y\n1990,1\nTotal,1\n", /Line 3 .* sums up/],
  ["", /no rows/],
])("the playground refuses %j", (text, message) => expect(() => read(text)).toThrow(message));
