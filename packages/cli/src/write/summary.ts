/** A small table of text, which the summary prints and the report shows. */
export interface TextTable {
  readonly headers: readonly string[];
  readonly rows: readonly (readonly string[])[];
}

/** A headline figure. */
export type Fact = readonly [label: string, value: string];

const MOST_ROWS = 16;

/** The readable summary of a run. */
export function summaryText(heading: string, facts: readonly Fact[], tables: readonly TextTable[]): string {
  const width = Math.max(...facts.map(([label]) => label.length));
  const lines = facts.map(([label, value]) => `  ${label.padEnd(width)}  ${value}`);
  const blocks = [[heading], lines, ...tables.filter(({ rows }) => rows.length > 0).map(tableLines)];
  return `${blocks.map((block) => block.join("\n")).join("\n\n")}\n`;
}

/** Names to the left and figures to the right. A long table keeps its beginning and its end. */
function tableLines({ headers, rows }: TextTable): string[] {
  const shown = rows.length > MOST_ROWS ? [...rows.slice(0, MOST_ROWS - 3), ["…"], ...rows.slice(-2)] : rows;
  const all = [headers, ...shown];
  const widths = headers.map((_, k) => Math.max(...all.map((row) => row[k]?.length ?? 0)));
  const pad = (cell: string, k: number): string =>
    k === 0 ? cell.padEnd(widths[k]) : cell.padStart(widths[k]);
  return all.map((row) => `  ${row.map(pad).join("   ")}`.trimEnd());
}

/** What every form of a result starts with. */
export interface Heading {
  readonly title: string;
  /** What was run on what. */
  readonly subject: string;
  readonly warnings: readonly string[];
  readonly facts: readonly Fact[];
}
