import { SeqbayesError } from "@seqbayes/models";
import { grouped } from "./text.js";

/** The most that the command takes on. The libraries have their own limits on models, particles and history. */
export const LIMITS = {
  modelCharacters: 10_000_000,
  /** Of one line, or of a JSON document, which must be held whole. */
  textCharacters: 200_000_000,
  /** Lines of titles and notes above the header. */
  preambleLines: 200,
  rows: 5_000_000,
  /** Rows times columns, of the data and of a result. */
  tableValues: 20_000_000,
} as const;

/** Refuses a size past its limit, with the figure and the way out. */
export function checkLimit(what: string, size: number, limit: number, wayOut: string): void {
  if (size > limit) {
    throw new SeqbayesError(
      `${what} come to ${grouped(size)}, past the limit of ${grouped(limit)}; ${wayOut}`,
    );
  }
}
