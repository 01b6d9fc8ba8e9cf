import { ModelError } from "../core/errors.js";
import type { Cloud, Layout, Step } from "../core/model.js";
import type { Params } from "../core/params.js";
import { createStep } from "../core/series.js";
import { showValue } from "../core/wording.js";
import type { RowContext } from "./definition.js";
import type { AnyLaw } from "./law-traits.js";
import type { Space, Value } from "./space.js";

/** One of the three functions that give a law. */
export type Part = "initial" | "transition" | "observation";

/** A checked definition, with the user's types erased. */
export interface Blueprint {
  readonly layout: Layout;
  readonly states: Space;
  readonly observations: Space;
  readonly readsPreviousState: boolean;
  readonly gaussianStates: boolean;
  readonly linearObservation: boolean;
  readonly linearGaussian: boolean;
  readonly initial: (params: Params, context: Context) => unknown;
  readonly transition: (previous: Value, params: Params, context: Context) => unknown;
  readonly observation: (state: Value, params: Params, context: Context) => unknown;
  readonly transitionBound?: (params: Params, context: Context) => unknown;
}

/** The arguments of one function over a cloud. */
export interface Call {
  readonly part: Part;
  readonly step: Step;
  /** The states that the function is given; none for `initial`. */
  readonly given?: Cloud;
  /** For `observation`, the states before those. */
  readonly previous?: Cloud;
}

/** The law of a row for which `observation` returned null. */
export const NO_LAW: AnyLaw = { logDensity: () => 0 };

/** The user's view of a row. It notes being read, which shows whether a function can differ between rows. */
export class Context implements RowContext<Value, Value, string> {
  readRow = false;
  /** The particle in hand. */
  index = 0;
  #inputs: Readonly<Record<string, number>> | undefined;

  constructor(
    private readonly blueprint: Blueprint,
    readonly call: Call,
  ) {}

  get time(): number {
    this.readRow = true;
    return this.call.step.time;
  }

  get inputs(): Readonly<Record<string, number>> {
    this.readRow = true;
    const { input } = this.call.step;
    return (this.#inputs ??= Object.fromEntries(
      this.blueprint.layout.inputs.map((name, k) => [name, input[k]]),
    ));
  }

  get previousObservation(): Value {
    this.readRow = true;
    if (this.blueprint.layout.observationBeforeStart === undefined) {
      throw new RangeError("it reads previousObservation, so the model needs an observationBeforeStart");
    }
    return this.blueprint.observations.read(this.call.step.previousObservation, 0);
  }

  get previousState(): Value | undefined {
    const { part, previous } = this.call;
    if (part !== "observation") throw new RangeError("only observation may read previousState");
    if (!this.blueprint.readsPreviousState) {
      throw new RangeError("it reads previousState, so the model needs readsPreviousState: true");
    }
    return previous && this.blueprint.states.read(previous, this.index);
  }
}

/** Calls a model's functions over clouds, and says where a call went wrong. */
export class Caller {
  constructor(
    readonly blueprint: Blueprint,
    /** The same for all particles, or a function of the particle's index. */
    readonly params: Params | ((index: number) => Params),
  ) {}

  /**
   * Hands `visit` the law for each of `count` particles. Particles that share their arguments share one law.
   * @throws ModelError for anything that the function, its law or `visit` throws.
   */
  each(call: Call, count: number, visit: (law: AnyLaw, index: number) => void): void {
    const { given, previous } = call;
    const { states, readsPreviousState } = this.blueprint;
    const varies = (cloud?: Cloud): boolean => cloud !== undefined && cloud.length > states.size;
    const differ =
      typeof this.params === "function" || varies(given) || (readsPreviousState && varies(previous));
    this.within(call, (context) => {
      let law = NO_LAW;
      for (let index = 0; index < count; index++) {
        context.index = index;
        if (differ || index === 0) law = this.law(context, given && states.read(given, index));
        visit(law, index);
      }
    });
  }

  /** Runs `work` in the context of a call, and reports what it throws with the row, state and parameters. */
  within<Result>(call: Call, work: (context: Context) => Result, name: string = call.part): Result {
    const context = new Context(this.blueprint, call);
    try {
      return work(context);
    } catch (cause) {
      const reason = cause instanceof Error ? cause.message : String(cause);
      throw new ModelError(
        `${name} failed at row ${call.step.time}: ${reason}${this.circumstances(context)}`,
        { cause },
      );
    }
  }

  /** Whether `work` runs to its end without reading the row, so that it gives the same at every row. */
  ignoresRow(part: Part, work: (context: Context) => unknown): boolean {
    const context = new Context(this.blueprint, { part, step: createStep(this.blueprint.layout) });
    try {
      work(context);
      return !context.readRow;
    } catch {
      // The failure will come again, and be reported, at a real row.
      return false;
    }
  }

  /** The law that the context's function gives for one state. */
  law(context: Context, state: Value | undefined): AnyLaw {
    const { blueprint } = this;
    const { part } = context.call;
    const params = this.paramsAt(context.index);
    const result =
      part === "initial"
        ? blueprint.initial(params, context)
        : blueprint[part](state as Value, params, context);
    if (result === null && part === "observation") return NO_LAW;
    const law = result as AnyLaw | null | undefined;
    if (typeof (law?.sample ?? (part === "observation" && law?.logDensity)) !== "function" || !law) {
      throw new TypeError(`it must return a law, such as normal(0, 1), but returned ${showValue(result)}`);
    }
    const { scalar, size } = part === "observation" ? blueprint.observations : blueprint.states;
    if (law.family !== undefined && law.size !== (scalar ? undefined : size)) {
      const kind = (length?: number): string => (length === undefined ? "numbers" : `vectors of ${length}`);
      throw new TypeError(
        `it must return a law of ${kind(scalar ? undefined : size)}, but returned one of ${kind(law.size)}`,
      );
    }
    return law;
  }

  paramsAt(index: number): Params {
    return typeof this.params === "function" ? this.params(index) : this.params;
  }

  private circumstances({ call: { part, step, given }, index, readRow }: Context): string {
    const { states, observations, layout } = this.blueprint;
    const params = Object.entries(this.paramsAt(index)).map(
      ([name, value]) => `${name} = ${JSON.stringify(value)}`,
    );
    const facts = {
      [part === "transition" ? "previous state" : "state"]: given && states.show(given, index),
      parameters: params.join(", "),
      inputs: layout.inputs.map((name, k) => `${name} = ${step.input[k]}`).join(", "),
      "previous observation":
        readRow && layout.observationBeforeStart && observations.show(step.previousObservation, 0),
    };
    const known = Object.entries(facts).flatMap(([label, text]) => (text ? [`${label} ${text}`] : []));
    return known.length > 0 ? ` (${known.join("; ")})` : "";
  }
}
