import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { filterMethods } from "@seqbayes/filters";
import { fitMethods } from "@seqbayes/learning";
import { chainSmoothMethods, sampleMethods } from "@seqbayes/mcmc";
import { smoothMethods } from "@seqbayes/smoothers";
import { afterEach, describe, expect, it, vi } from "vitest";

const root = fileURLToPath(new URL("../../..", import.meta.url));
const scratch = fileURLToPath(new URL("generated", import.meta.url));
const read = (path) => readFileSync(join(root, path), "utf8");
const manuals = [
  ...["README.md", "CONTRIBUTING.md", "packages/README.md"],
  ...["packages", "tools", "examples"].flatMap((top) =>
    ["", ...readdirSync(join(root, top))].map((name) => join(top, name, "README.md")),
  ),
].filter((path, index, all) => existsSync(join(root, path)) && all.indexOf(path) === index);

const anchorsOf = (text) =>
  [...text.matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w\- ]/g, "")
      .replaceAll(" ", "-"),
  );

afterEach(() => vi.restoreAllMocks());

describe.each(manuals)("%s", (path) => {
  const text = read(path);

  it("links only to files and headings that exist", () => {
    const prose = text.replace(/```[^]*?```|`[^`\n]*`/g, "");
    const broken = [...prose.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].filter(([, file, anchor]) => {
      const target = file ? join(dirname(path), file) : path;
      return !existsSync(join(root, target)) || (anchor !== "" && !anchorsOf(read(target)).includes(anchor));
    });
    expect(broken.map(([link]) => link)).toEqual([]);
  });

  for (const [index, [, code]] of [...text.matchAll(/^```ts\n([^]*?)^```$/gm)].entries()) {
    it(`runs its code block ${index + 1}`, async () => {
      const file = join(scratch, `${path.replace(/\W/g, "-")}-${index + 1}.ts`);
      mkdirSync(scratch, { recursive: true });
      writeFileSync(file, code);
      for (const name of ["log", "table"] as const) vi.spyOn(console, name).mockReturnValue();
      await expect(import(file)).resolves.toBeDefined();
    });
  }
});

describe("the method index", () => {
  const rows = [
    ...read("packages/README.md").matchAll(
      /^\| `([^`]+)` \|.*\| `([^`]+)` \| `(@seqbayes\/[^`]+)` \| .+ \|$/gm,
    ),
  ];
  const ids = rows.map(([, id]) => id);

  it("has one row for every method of the front doors", () => {
    const offered = [filterMethods, smoothMethods, chainSmoothMethods, fitMethods, sampleMethods].flatMap(
      (list) => list().map(({ id }) => id),
    );
    expect(offered.filter((id) => !ids.includes(id))).toEqual([]);
    expect(ids.filter((id, index) => ids.indexOf(id) !== index)).toEqual([]);
  });

  it("names exports that exist", async () => {
    for (const [, , name, from] of rows) {
      expect(await import(join(root, "packages", from.split("/")[1], "src/index.ts")), from).toHaveProperty(
        name,
      );
    }
  });
});
