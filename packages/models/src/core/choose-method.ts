import type { Capability } from "./capabilities.js";
import { CapabilityError } from "./errors.js";
import type { Model } from "./model.js";
import { missingCapability } from "./need.js";
import { checkOptionNames, oneOf } from "./options.js";

/** What a front door such as `filter` knows about each of its methods. */
export interface MethodEntry<Options> {
  /** The id in the method index. */
  readonly id: string;
  readonly needs: readonly Capability[];
  /** A further condition on the model. Where it fails, the method itself explains why when it starts. */
  readonly suits?: (model: Model) => boolean;
  /** The options that it reads, besides `onProgress` and `signal`. */
  readonly options: readonly (keyof Options & string)[];
}

/** The method picked for a call, the options that it lists, and a warning for each option that it cannot use. */
export interface MethodChoice<Entry, Options> {
  readonly entry: Entry;
  readonly options: Options;
  readonly warnings: string[];
}

const RUN_OPTIONS = ["onProgress", "signal"];
/** An exact method is as repeatable as a seed asks it to be, so these need no warning. */
const RANDOM_OPTIONS = ["seed", "random"];

/** Whether the model has all that the method needs. */
export function suitsModel(
  { needs, suits }: Pick<MethodEntry<object>, "needs" | "suits">,
  model: Model,
): boolean {
  return needs.every((name) => model[name] !== undefined) && (suits?.(model) ?? true);
}

/**
 * Picks the entry that `options.method` names or, for "auto", the first of `preferred` that suits the model.
 *
 * @throws OptionError for an unknown method, or an option that no method has.
 * @throws CapabilityError when the model lacks what the method needs; it lists the methods that would work.
 */
export function chooseMethod<
  Options extends { readonly method?: string },
  Entry extends MethodEntry<Options>,
>(
  caller: string,
  table: readonly Entry[],
  preferred: readonly string[],
  model: Model,
  options: Options,
): MethodChoice<Entry, Options> {
  const known = new Set([
    "method",
    ...RUN_OPTIONS,
    ...RANDOM_OPTIONS,
    ...table.flatMap((entry) => entry.options),
  ]);
  checkOptionNames(caller, options, [...known]);
  const lacking = (entry: Entry): Capability | undefined =>
    entry.needs.find((name) => model[name] === undefined);
  const suits = (entry: Entry): boolean => suitsModel(entry, model);

  const id = oneOf("method", options.method ?? "auto", ["auto", ...table.map((entry) => entry.id)]);
  const candidates = (id === "auto" ? preferred : [id]).flatMap((name) =>
    table.filter((row) => row.id === name),
  );
  const entry = candidates.find(suits) ?? candidates.at(-1);
  if (entry === undefined) throw new CapabilityError(`${caller} has no default method; name one`);
  const missing = lacking(entry);
  if (missing !== undefined) {
    const working = table.filter(suits).map((row) => row.id);
    throw missingCapability(model, missing, entry.id, working);
  }

  const read: readonly string[] = entry.options;
  const own = ["method", ...RUN_OPTIONS];
  const given = Object.entries(options).filter(([name, value]) => value !== undefined && !own.includes(name));
  return {
    entry,
    options: Object.fromEntries(given.filter(([name]) => read.includes(name))) as Options,
    warnings: given
      .filter(([name]) => !read.includes(name) && !RANDOM_OPTIONS.includes(name))
      .map(([name]) => `The option ${name} has no effect on the method ${entry.id}.`),
  };
}
