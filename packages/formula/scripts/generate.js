// Turns the grammar into a parser, as a source file.
import { mkdir, readFile, writeFile } from "node:fs/promises";
import peggy from "peggy";

const grammar = await readFile("src/syntax/grammar.peggy", "utf8");
const types = `import type { Statement } from "../tree.js";

export function parse(text: string, options: { nesting: number }): Statement[];
`;

await mkdir("src/syntax/generated", { recursive: true });
await writeFile(
  "src/syntax/generated/parser.js",
  peggy.generate(grammar, { output: "source", format: "es" }),
);
await writeFile("src/syntax/generated/parser.d.ts", types);
