import { nearestName } from "@seqbayes/models";
import { type Equation, type Named, rowName, type RowName, type Syntax } from "../syntax/tree.js";
import { INPUT, LAGGED, leaf, lift, PARAM, PREVIOUS, readsOf, STATE, TIME } from "../terms/term.js";
import type { Checker } from "./checker.js";
import type { Definition, ObservedDefinition, ShorthandDefinition, StateDefinition } from "./definitions.js";
import { PREDEFINED } from "./definitions.js";
import { evaluate } from "./evaluate.js";
import { isFunction } from "./functions.js";
import { entriesOf, shapeOf, tabulate, type Value } from "./values.js";

/** Where an expression stands, which settles what it may read. */
export type Place =
  /** A value that must be known before there are any data: with no parameter in it, or as a `const`. */
  | { readonly kind: "fixed" | "const" }
  /** The `[0]` or `[t]` line at this offset. */
  | { readonly kind: "start" | "step"; readonly at: number }
  /** A shorthand, which notes the states that it reads, to be checked wherever it is used. */
  | { readonly kind: "shorthand"; readonly states: Set<StateDefinition> };

/** The components of a state or of a lagged observation. */
export interface Block {
  readonly shape: readonly number[];
  readonly offset: number;
}

interface Resolved {
  readonly value: Value;
  readonly reads: number;
  readonly states: ReadonlySet<StateDefinition>;
}

/** Resolves names. Constants and shorthands are written out at their first use, so they may come in any order. */
export class Scope {
  /** These three are filled in as their lines are checked. */
  readonly params = new Map<string, Value>();
  readonly states = new Map<string, Block>();
  readonly lagged = new Map<string, Block>();
  readonly inputs: readonly string[];
  readonly #resolved = new Map<string, Resolved | "pending">();

  constructor(
    readonly checker: Checker,
    readonly definitions: ReadonlyMap<string, Definition>,
  ) {
    this.inputs = this.all("input").map(({ name }) => name);
  }

  all<Kind extends Definition["kind"]>(kind: Kind): Extract<Definition, { kind: Kind }>[] {
    return [...this.definitions.values()].filter(
      (found): found is Extract<Definition, { kind: Kind }> => found.kind === kind,
    );
  }

  evaluate(syntax: Syntax, place: Place): Value {
    const has = (name: string): boolean => this.definitions.has(name);
    return evaluate(this.checker, { has, read: (name, index) => this.#read(name, index, place) }, syntax);
  }

  /** The entries and shape of a value that the text alone settles. */
  numbers(syntax: Syntax): { entries: number[]; shape: number[] } {
    const value = this.evaluate(syntax, { kind: "fixed" });
    const entries = entriesOf(value).map((entry) => entry.value);
    if (entries.some(Number.isNaN)) this.checker.fail(syntax.at, "this gives NaN");
    return { entries, shape: shapeOf(value) };
  }

  /** Writes out a constant or a shorthand, once. */
  resolve({ at, name }: Named, syntax: Syntax, kind: "const" | "shorthand"): Resolved {
    const known = this.#resolved.get(name);
    if (known === "pending") this.#fail(at, `${name} is defined in terms of itself`);
    if (known) return known;
    this.#resolved.set(name, "pending");
    const states = new Set<StateDefinition>();
    const value = this.checker.nested(at, () => this.evaluate(syntax, { kind, states }));
    const resolved = { value, reads: readsOf(entriesOf(value)), states };
    this.#resolved.set(name, resolved);
    return resolved;
  }

  #fail(at: number, problem: string): never {
    return this.checker.fail(at, problem);
  }

  #read(use: Named, index: Syntax | undefined, place: Place): { value: Value; tookRow: boolean } {
    const { at, name } = use;
    const whole = (value: Value): { value: Value; tookRow: boolean } => ({ value, tookRow: false });
    if (name === "pi" || name === "inf") return whole(lift(name === "pi" ? Math.PI : Infinity));
    const found = name === "t" ? undefined : (this.definitions.get(name) ?? this.#unknown(use));
    if (found?.kind === "param" || found?.kind === "const") {
      const constant = found.kind === "const" ? this.resolve(use, found.value, "const") : undefined;
      const value = constant?.value ?? this.params.get(name);
      if (value !== undefined && !(place.kind === "fixed" && (constant?.reads ?? PARAM))) return whole(value);
      this.#fail(at, `${name} can be learned or depends on what can, but a fixed value is needed here`);
    }
    if (place.kind === "fixed" || place.kind === "const") {
      this.#fail(
        at,
        `only numbers and names from const lines${place.kind === "const" ? " and param lines" : ""} can be read here, and ${name} is not one`,
      );
    }
    if (found === undefined) return whole(leaf(TIME));
    if (found.kind === "shorthand" && found.step.row === undefined)
      return whole(this.#shorthand(use, found, place));
    return { value: this.#atRow(use, found, this.#row(use, index, place), place), tookRow: true };
  }

  #unknown({ at, name }: Named): never {
    if (isFunction(name)) this.#fail(at, `${name} is a function: write ${name}(…)`);
    const nearest = nearestName(
      name,
      [...this.definitions.keys(), ...PREDEFINED].filter((known) => known !== "t"),
    );
    this.#fail(
      at,
      `${name} is not defined; ${nearest ? `did you mean ${nearest}?` : "declare it with param, const or input"}`,
    );
  }

  /** On a `[0]` line, `[0]` means this row and `[-1]` the one before. */
  #row({ at, name }: Named, index: Syntax | undefined, place: Place): RowName {
    if (index === undefined) this.#fail(at, `${name} needs a row, as in ${name}[t]`);
    const row = rowName(index);
    if (row === "t" || row === "t-1") return row;
    if (row !== undefined && place.kind === "start") return row === "0" ? "t" : "t-1";
    this.#fail(
      index.at,
      `the first index of ${name} is its row, t or t-1; write ${name}[t][0] for an entry, and carry older values in further states`,
    );
  }

  #atRow(use: Named, found: Definition, row: RowName, place: Place): Value {
    const { at, name } = use;
    if (found.kind === "state") return this.#state(use, found, row, place);
    if (found.kind === "observed") return this.#observed(use, found, row);
    if (row === "t-1")
      this.#fail(
        at,
        `only states and observed names have a [t-1]; ${name} needs a state to carry it, with a [0] line`,
      );
    return found.kind === "shorthand"
      ? this.#shorthand(use, found, place)
      : leaf(INPUT, this.inputs.indexOf(name));
  }

  #state({ at, name }: Named, found: StateDefinition, row: RowName, place: Place): Value {
    if (row === "t") this.#checkOrder(at, found, place);
    else if (place.kind === "start")
      this.#fail(at, `a [0] line is the first row, so there is no ${name}[t-1] to read`);
    const block =
      this.states.get(name) ??
      this.#fail(at, `${name} is read here for a [0] line that comes before ${name}[0]`);
    return tabulate(block.shape, (k) => leaf(row === "t" ? STATE : PREVIOUS, block.offset + k));
  }

  #checkOrder(at: number, state: StateDefinition, place: Place): void {
    if (place.kind === "shorthand") place.states.add(state);
    if (place.kind !== "start" && place.kind !== "step") return;
    const line: Equation = state[place.kind];
    if (line.at < place.at) return;
    const label = `${state.name}[${place.kind === "start" ? 0 : "t"}]`;
    const otherRow = place.kind === "step" ? `; did you mean ${state.name}[t-1]?` : "";
    if (line.at === place.at) this.#fail(at, `${label} cannot depend on itself${otherRow}`);
    this.#fail(
      at,
      `${label} is not defined until line ${this.checker.source.lineAt(line.at)}; move that line above this one`,
    );
  }

  #observed({ at, name }: Named, { before }: ObservedDefinition, row: RowName): Value {
    if (row === "t")
      this.#fail(
        at,
        `${name} has no ${name}[0] line, so it is observed, and only ${name}[t-1] can be read; add that line to make it a state`,
      );
    const block = before && this.lagged.get(name);
    if (!block)
      this.#fail(
        at,
        `${name}[t-1] needs a start: add ${name}[0] ~ … if ${name} is a hidden state, or ${name}[-1] = … if it is observed`,
      );
    return tabulate(block.shape, (k) => leaf(LAGGED, block.offset + k));
  }

  #shorthand(use: Named, { step }: ShorthandDefinition, place: Place): Value {
    const { value, reads, states } = this.resolve(use, step.value as Syntax, "shorthand");
    if (place.kind === "start" && reads & PREVIOUS)
      this.#fail(use.at, `${use.name} reads a state's [t-1], which a [0] line does not have`);
    for (const state of states) this.#checkOrder(use.at, state, place);
    return value;
  }
}
