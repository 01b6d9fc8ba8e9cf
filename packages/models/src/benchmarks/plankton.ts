import { compileProgram, type Expression, expression as e, type Program } from "@seqbayes/linalg";
import type { Capabilities, Cloud, ModelWith, NoiseMap } from "../core/index.js";
import { checkOptionNames, createModel, once, wholeNumber } from "../core/index.js";
import { entryOf, noiseSampler } from "./noise-sampler.js";

/** The argument of {@link plankton}. All but `substeps` are its parameters. */
export interface PlanktonOptions {
  /** The mean of the prey's daily growth rate. Default: 0.7. */
  readonly growth?: number;
  /** Its standard deviation. Default: 0.5. */
  readonly growthSd?: number;
  /** Default: 0.25. */
  readonly clearance?: number;
  /** Default: 0.3. */
  readonly efficiency?: number;
  /** Default: 0.1. */
  readonly mortality?: number;
  /** The predator's quadratic mortality. Default: 0.1. */
  readonly crowding?: number;
  /** Default: 0.2. */
  readonly observationSd?: number;
  /** Runge-Kutta steps in a day. Default: 4. */
  readonly substeps?: number;
}

const DEFAULTS = {
  growth: 0.7,
  growthSd: 0.5,
  clearance: 0.25,
  efficiency: 0.3,
  mortality: 0.1,
  crowding: 0.1,
  observationSd: 0.2,
};
const PARAMS = 7;
/** Rates stop rising at this log population, so that an absurd particle gets no weight in place of a NaN. */
const LOG_CEILING = 50;

type Parts = Pick<Capabilities, "sampler" | "noiseMap" | "observationDensity">;

/**
 * Phytoplankton p and the zooplankton z that eat them. Over each day, with a growth rate drawn for that day,
 *
 *     d log p / dt = rate - clearance * z
 *     d log z / dt = efficiency * clearance * p - mortality - crowding * z
 *
 * The states are `logPrey` and `logPredator`, each normal(log 2, 1) at the first row, and `y` is the log of the
 * measured prey: normal(logPrey, observationSd). One noise drives two states, so there is no transition density.
 * As in Jacob, Lindsten and Schön, "Smoothing with couplings of conditional particle filters", 2020.
 */
export function plankton(
  options: PlanktonOptions = {},
): ModelWith<keyof Parts | "observationSampler" | "perParticle"> {
  const names = Object.keys(DEFAULTS) as (keyof typeof DEFAULTS)[];
  checkOptionNames("plankton", options, [...names, "substeps"]);
  const substeps = wholeNumber("substeps", options.substeps ?? 4);
  const programs = once(() => compileKernels(1 / substeps));
  const absent = "one noise drives its two states";
  return createModel({
    states: [{ name: "logPrey" }, { name: "logPredator" }],
    observations: [{ name: "y" }],
    params: Object.fromEntries(
      names.map((name) => [
        name,
        {
          value: options[name] ?? DEFAULTS[name],
          support: [name === "growth" ? -Infinity : 0, Infinity] as const,
        },
      ]),
    ),
    recipe: { builder: "plankton", argument: { substeps } },
    build: (params) => ({
      ...particleParts(
        programs(),
        Float64Array.from(names, (name) => params[name] as number),
        substeps,
      ),
      perParticle: (cloud: Cloud) => particleParts(programs(), cloud, substeps),
      observationSampler: {
        draw(out, states, _previous, _step, random) {
          for (let i = 0; i < out.length; i++)
            out[i] = entryOf(states, 2, 0, i) + (params.observationSd as number) * random.normal();
        },
      } satisfies Capabilities["observationSampler"],
      lacks: { stateDensity: absent, transitionBound: absent, stateGradient: absent, paramGradient: absent },
    }),
  });
}

type Kernels = Record<"start" | "advance" | "logObservation", Program>;

/** The sources are the states, the noise and the parameters. */
function compileKernels(span: number): Kernels {
  const [growth, growthSd, clearance, efficiency, mortality, crowding, sd] = Array.from(
    { length: PARAMS },
    (_, k) => e.component(2, k),
  );
  const [state, noise] = [0, 1].map((source) => [e.component(source, 0), e.component(source, 1)]);
  const rate = e.add(growth, e.multiply(growthSd, noise[0]));
  const rates = (logs: Expression[]): Expression[] => {
    const [prey, predator] = logs.map((log) => e.exp(e.min(log, LOG_CEILING)));
    const deaths = e.add(mortality, e.multiply(crowding, predator));
    return [
      e.subtract(rate, e.multiply(clearance, predator)),
      e.subtract(e.multiply(e.multiply(efficiency, clearance), prey), deaths),
    ];
  };
  const along = (from: Expression[], slopes: Expression[], share: number): Expression[] =>
    from.map((value, k) => e.add(value, e.multiply(slopes[k], share * span)));
  const slopes = [rates(state)];
  for (const share of [0.5, 0.5, 1]) slopes.push(rates(along(state, slopes[slopes.length - 1], share)));
  const advanced = [1, 2, 2, 1].reduce((sum, weight, stage) => along(sum, slopes[stage], weight / 6), state);
  const error = e.divide(e.subtract(e.scalar(0), state[0]), sd);
  const logDensity = e.subtract(
    e.multiply(e.multiply(error, error), -0.5),
    e.log(e.multiply(sd, Math.sqrt(2 * Math.PI))),
  );
  const program = (outputs: Expression[]): Program => compileProgram(outputs, [2, 2, PARAMS]);
  return {
    start: program(noise.map((value) => e.add(value, Math.LN2))),
    advance: program(advanced),
    logObservation: program([logDensity]),
  };
}

function particleParts(kernels: Kernels, params: Cloud, substeps: number): Parts {
  let between = new Float64Array(0);
  // The start takes two noises. A move reads only the first.
  const noiseMap: NoiseMap = {
    size: 2,
    initial: (out, noise) => kernels.start(out, [undefined, noise, params]),
    transition(out, previous, noise) {
      if (between.length !== out.length) between = new Float64Array(out.length);
      kernels.advance(out, [previous, noise, params]);
      for (let substep = 1; substep < substeps; substep++) {
        between.set(out);
        kernels.advance(out, [between, noise, params]);
      }
    },
  };
  return {
    noiseMap,
    sampler: noiseSampler(noiseMap, 2),
    observationDensity: {
      readsPrevious: false,
      logDensity(out, states, _, { observation }) {
        if (Number.isNaN(observation[0])) out.fill(0);
        else kernels.logObservation(out, [states, undefined, params], observation);
      },
    },
  };
}
