import { type MethodEntry, OptionError } from "@seqbayes/models";
import { type MethodFlags, toValue } from "./flags.js";

/** A row of any front door's table. */
export interface Method extends Omit<MethodEntry<object>, "options"> {
  readonly options: readonly string[];
}

/** Options whose values are live objects, or come from the data. */
export const LIBRARY_ONLY = [
  "onProgress",
  "signal",
  "random",
  "inputs",
  "priors",
  "conjugate",
  "onCheckpoint",
  "resume",
  "expectations",
  "backward",
  "bridge",
  "reversed",
  "onCloud",
  "siteKernel",
  "pathStatistic",
];

/**
 * The options for a front door such as `filter`. That checks their names and values against its table of
 * methods, and warns of any that the chosen method does not read, so no method needs code here.
 */
export function methodOptions(flags: MethodFlags, own: object = {}): Record<string, unknown> {
  const { method, particles, ess, seed, iterations, replicates } = flags;
  const named = Object.entries({ method, particles, ess, seed, iterations, replicates, ...own });
  const options = new Map<string, unknown>(named.filter(([, value]) => value !== undefined));
  for (const [name, text] of flags.option ?? []) {
    if (LIBRARY_ONLY.includes(name)) throw new OptionError(`the option ${name} can only be given in code`);
    if (options.has(name)) throw new OptionError(`the option ${name} is given twice`);
    options.set(name, toValue(text));
  }
  return Object.fromEntries(options);
}
