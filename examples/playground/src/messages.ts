import type { Track } from "@seqbayes/models";
import type { Table } from "./table.js";

/** What the page asks of its worker. */
export interface Job {
  readonly equations: string;
  readonly table: Table;
  readonly fit: boolean;
}

/** The smoothed states, at the model's own parameters or at fitted ones. */
export interface Findings {
  readonly kind: "findings";
  /** False while a fit is still to come. */
  readonly final: boolean;
  readonly summary: string;
  readonly warnings: readonly string[];
  readonly params: readonly {
    readonly name: string;
    readonly value: number;
    readonly standardError?: number;
  }[];
  readonly observed: Readonly<Record<string, readonly number[]>>;
  readonly states: Readonly<Record<string, Track>>;
}

/** What the worker answers, any number of times for one job. */
export type Reply =
  | Findings
  | { readonly kind: "progress"; readonly text: string }
  | { readonly kind: "error"; readonly message: string; readonly line?: number };
