// Compares the built packages' public API, and the command's flags, with the reports in tools/checks/api.
// With --write, it updates the reports.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { Extractor, ExtractorConfig } from "@microsoft/api-extractor";
import { publishedPackages, ROOT, run, subpathsOf } from "./workspace.js";

const REPORTS = join(ROOT, "tools/checks/api");
const SCRATCH = join(ROOT, "node_modules/.cache/api");

function libraryReport(folder: string, subpath: string): string {
  const entry = join(folder, `dist${subpath}/index.d.ts`);
  const compilerOptions = {
    target: "es2022",
    lib: ["es2023", "dom"],
    module: "nodenext",
    types: [],
    skipLibCheck: true,
  };
  const config = ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: join(folder, "package.json"),
    configObject: {
      projectFolder: folder,
      mainEntryPointFilePath: entry,
      newlineKind: "lf",
      compiler: { overrideTsconfig: { compilerOptions, files: [entry] } },
      apiReport: {
        enabled: true,
        reportFileName: basename(folder),
        reportFolder: SCRATCH,
        reportTempFolder: SCRATCH,
        includeForgottenExports: true,
      },
    },
  });
  Extractor.invoke(config, { localBuild: true, messageCallback: (message) => void (message.handled = true) });
  const lines = readFileSync(join(SCRATCH, `${basename(folder)}.api.md`), "utf8").split("\n");
  return lines.filter((line) => line.trim() !== "" && !/^(\s*\/\/ |## |> |```)/.test(line)).join("\n") + "\n";
}

function commandReport(folder: string): string {
  const help = (...command: string[]): string =>
    run(ROOT, process.execPath, join(folder, "dist/bin.js"), ...command, "--help");
  const commands = [
    ...help()
      .split("Commands:")[1]
      .split("\n\n")[0]
      .matchAll(/^ {2}(?!help)([\w-]+)/gm),
  ].map(([, name]) => name);
  const signature = (name: string): string[] =>
    help(name).match(/^Usage: .*|^ {2}-\S+( \S+)*?(?= {2}|$)/gm) ?? [];
  return commands.flatMap(signature).join("\n") + "\n";
}

for (const folder of [REPORTS, SCRATCH]) mkdirSync(folder, { recursive: true });
for (const manifest of publishedPackages()) {
  const { name, folder, bin } = manifest;
  const file = join(REPORTS, `${basename(folder)}.txt`);
  const report = bin
    ? commandReport(folder)
    : subpathsOf(manifest)
        .map((subpath) => `# ${name}${subpath}\n${libraryReport(folder, subpath)}`)
        .join("\n");
  if (process.argv.includes("--write")) writeFileSync(file, report);
  else if (!existsSync(file) || readFileSync(file, "utf8") !== report) {
    console.error(
      `The public API of ${name} has changed. If it only grew, run "pnpm api" and "pnpm changeset", and commit both.`,
    );
    process.exitCode = 1;
  }
}
if (!process.exitCode) console.log("The API reports match the packages.");
