import type { Random } from "@seqbayes/distributions";
import { addScaled } from "@seqbayes/linalg";
import type { Model, Series, Stored } from "@seqbayes/models";
import {
  changeParams,
  need,
  NumericalError,
  OptionError,
  oneOf,
  paramLabels,
  showValue,
} from "@seqbayes/models";
import type { FreeParams } from "../core/free-params.js";
import { ConditionalFilter } from "../paths/conditional-filter.js";
import { PathMoments } from "../paths/path-moments.js";
import type { ChainOutput, ConjugateUpdate, ParticleGibbsOptions } from "./api.js";
import { acceptanceProbability, type Kernel } from "./kernel.js";
import { pathDensity } from "./path-density.js";
import { tunedStep } from "./proposals.js";
import { Target } from "./target.js";

/** Metropolis steps of each coordinate between sweeps. */
const ROUNDS = 2;

/** Alternates a sweep of the path, with ancestor sampling, and updates of the parameters given that path. */
export class GibbsKernel implements Kernel {
  readonly settings: Stored;
  readonly target: Target;
  readonly vector: Float64Array;
  readonly #filter: ConditionalFilter;
  readonly #logJoint: (model: Model) => number;
  readonly #conjugate: readonly [name: string, update: ConjugateUpdate][];
  /** The coordinates that have no conjugate update. */
  readonly #walking: readonly number[];
  readonly #steps: Float64Array;
  readonly #moments: PathMoments;
  readonly #sums: Float64Array;

  constructor(
    readonly free: FreeParams,
    series: Series,
    readonly warmup: number,
    { particles = 32, forward = "bootstrap", conjugate = {} }: ParticleGibbsOptions,
  ) {
    const { model, space } = free;
    need(model, "stateDensity", "pgas");
    if (particles === 1)
      throw new OptionError("pgas needs at least 2 particles, since one holds the last path");
    this.#conjugate = readConjugate(free, conjugate);
    const names = this.#conjugate.map(([name]) => name);
    this.#walking = space.labels.flatMap((label, k) => (names.includes(label.split("[")[0]) ? [] : [k]));
    this.settings = { particles, forward, conjugate: names };
    this.target = new Target(free);
    this.#filter = new ConditionalFilter(model, series, { kernel: "cpf-as", particles, forward });
    const { path, stepAt } = this.#filter;
    this.#logJoint = pathDensity(path, model.states.length, stepAt);
    this.#moments = new PathMoments(model.states, path.slice());
    this.#sums = new Float64Array(this.#moments.size);
    [this.vector, this.#steps] = [0, 1].map(() => new Float64Array(space.size));
  }

  start(random: Random): void {
    const drawPath = (model: Model): number => {
      this.#filter.useModel(model);
      this.#filter.start(random);
      return this.#logJoint(model);
    };
    this.#steps.set(this.target.start(this.vector, drawPath, random).scales);
  }

  move(iteration: number, random: Random): number {
    const filter = this.#filter;
    filter.useModel(this.free.model.withParams(this.free.space.toParams(this.vector)));
    filter.sweep(random);
    if (iteration === this.warmup) this.#moments.centre.set(filter.path);
    if (iteration >= this.warmup) addScaled(this.#sums, this.#moments.of(filter.store));
    if (this.#conjugate.length > 0) this.#drawConjugate(random);
    return this.#walking.length > 0 ? this.#walk(iteration, random) : 1;
  }

  findings(iterations: number): Pick<ChainOutput, "figures" | "states"> {
    const means = this.#sums.map((sum) => sum / iterations);
    const tracks = Object.entries(this.#moments.tracks(means, new Float64Array(means.length)));
    const states = tracks.map(
      ([name, { mean, sd, probabilities }]) => [name, { mean, sd, probabilities }] as const,
    );
    return { figures: { particles: this.#filter.store.count }, states: Object.fromEntries(states) };
  }

  save(): Stored {
    return { path: this.#filter.path, steps: this.#steps, centre: this.#moments.centre, sums: this.#sums };
  }

  load(saved: Stored): void {
    this.#filter.setPath(saved.path as Float64Array);
    this.#steps.set(saved.steps as Float64Array);
    this.#moments.centre.set(saved.centre as Float64Array);
    this.#sums.set(saved.sums as Float64Array);
  }

  #drawConjugate(random: Random): void {
    const { space, declarations } = this.free;
    const { path, series } = this.#filter;
    let params = space.toParams(this.vector);
    for (const [name, update] of this.#conjugate)
      params = changeParams(declarations, params, { [name]: update({ path, series, params, random }) });
    this.vector.set(space.toVector(params));
  }

  #walk(iteration: number, random: Random): number {
    const { vector, target } = this;
    let current = target.logDensity(vector, this.#logJoint);
    if (current === -Infinity) {
      const params = JSON.stringify(this.free.space.toParams(vector));
      throw new NumericalError(
        `pgas: the prior or the model gives no density to the chain's own state at ${params}`,
      );
    }
    let accepted = 0;
    for (let round = 0; round < ROUNDS; round++) {
      for (const k of this.#walking) {
        const before = vector[k];
        vector[k] += this.#steps[k] * random.normal();
        const proposed = target.logDensity(vector, this.#logJoint);
        const probability = acceptanceProbability(proposed - current);
        if (random.uniform() < probability) {
          current = proposed;
          accepted++;
        } else vector[k] = before;
        if (iteration < this.warmup)
          this.#steps[k] = tunedStep(this.#steps[k], probability, iteration * ROUNDS + round);
      }
    }
    return accepted / (ROUNDS * this.#walking.length);
  }
}

/** The updates, in the order of the declarations. */
function readConjugate(
  { declarations, labels }: FreeParams,
  conjugate: NonNullable<ParticleGibbsOptions["conjugate"]>,
): [string, ConjugateUpdate][] {
  if (typeof conjugate !== "object" || conjugate === null)
    throw new OptionError(
      `conjugate must be an object of functions by parameter name, but is ${showValue(conjugate)}`,
    );
  const names = declarations.map(({ name }) => name);
  for (const name of Object.keys(conjugate)) oneOf("a name in conjugate", name, names);
  return declarations
    .filter(({ name }) => Object.hasOwn(conjugate, name))
    .map((declaration) => {
      const { name } = declaration;
      if (typeof conjugate[name] !== "function")
        throw new OptionError(
          `the conjugate update of ${name} must be a function, but is ${showValue(conjugate[name])}`,
        );
      const held = paramLabels([declaration]).find((label) => !labels.includes(label));
      if (held !== undefined)
        throw new OptionError(`${name} has a conjugate update, but ${held} is held fixed`);
      return [name, conjugate[name]];
    });
}
