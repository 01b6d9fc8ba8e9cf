import type { Io } from "../io.js";
import type { OutputFlags } from "../job/flags.js";
import type * as Report from "../report/index.js";
import { printable } from "../text.js";
import { type Column, toCsv } from "./csv.js";
import { writeFile } from "./files.js";
import { toJsonPieces } from "./json.js";
import { type Heading, summaryText, type TextTable } from "./summary.js";

/** What a command found, in every form that the flags can ask for. The costly forms are functions. */
export interface Findings extends Heading {
  /** For the summary. */
  readonly tables: readonly TextTable[];
  /** For `--json`, which adds the warnings. */
  readonly json: object;
  /** For `--out`. */
  columns(): readonly Column[];
  /** For `--report`. The drawing code is passed in, since it is loaded only then. */
  sections(report: typeof Report): readonly Report.Html[];
  /** For `--save`. */
  saved?(): object;
}

/** Writes the files that the flags name, then prints. Nothing is written until everything has been made. */
export async function deliver(findings: Findings, flags: OutputFlags, io: Io): Promise<void> {
  const { title, subject, facts, tables, warnings } = findings;
  const files = new Map<string, string | Buffer>();
  if (flags.save !== undefined && findings.saved)
    files.set(flags.save, `${JSON.stringify(findings.saved(), null, 2)}\n`);
  if (flags.out !== undefined && flags.out !== "-")
    files.set(flags.out, Buffer.concat(toCsv(findings.columns()).map((piece) => Buffer.from(piece))));
  if (flags.report !== undefined) {
    const report = await import("../report/index.js");
    files.set(flags.report, report.page(findings, findings.sections(report)));
  }
  let printed: string[];
  if (flags.json) printed = toJsonPieces({ ...findings.json, warnings });
  else if (flags.out === "-") printed = toCsv(findings.columns());
  else printed = [printable(summaryText(`${title}: ${subject}`, facts, tables))];

  for (const [path, text] of files) await writeFile(path, text);
  for (const piece of printed) io.stdout.write(piece);
  if (flags.json) return;
  const notes = [
    ...warnings.map((warning) => `warning: ${warning}`),
    ...[...files.keys()].map((path) => `wrote ${path}`),
  ];
  if (notes.length > 0) io.stderr.write(printable(`\n${notes.join("\n")}\n`));
}
