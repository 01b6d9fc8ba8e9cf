import type { GaussianState } from "@seqbayes/filters";
import { multiply } from "@seqbayes/linalg";
import type { AffineGaussian, Cloud } from "@seqbayes/models";
import { cloudMoments, shiftRuns } from "../cloud-moments.js";
import { byRow, type Joiner, type RowMove } from "../joiner.js";
import type { ParticleHistory } from "../../particle/index.js";
import { Message } from "./conditioning.js";
import type { GaussianMove, GaussianMoves } from "./gaussian-moves.js";
import { type LinearState, moveMeans, spread } from "./linear-state.js";

/** The artificial prior is predicted from the forward cloud with its covariance widened this many times, */
const WIDENING = 4;
/** plus this share of the prior before, so that it keeps the state's whole support if the cloud collapses. */
const CARRIED = 0.1;

/** The law of a value that depends on the state after a move, given the state before it. */
function pullBack(law: AffineGaussian, move: AffineGaussian): AffineGaussian {
  const size = move.offset.length;
  const matrix = new Float64Array(size * size);
  multiply(matrix, law.matrix, move.matrix, size, size, size);
  const offset = moveMeans(new Float64Array(size), move.offset, law);
  return { matrix, offset, covariance: spread(move.covariance, law) };
}

/**
 * Joins two filters in closed form, for a linear Gaussian state. The artificial priors are Gaussians about the forward
 * pass: the prior marginals of Fearnhead et al. would do, but grow so wide that the backward filter starts badly.
 */
export class LinearJoiner implements Joiner {
  readonly #state: LinearState;
  readonly #moves: GaussianMoves;
  readonly #left: (time: number) => Float64Array;
  readonly #priors: GaussianState[];
  /** By row, once the backward filter has been there. */
  readonly #messages: Message[] = [];
  readonly #means: Cloud;
  readonly #values: Cloud;

  /** `left` holds, by row, the covariance about the forward particles, where they are not points. */
  constructor(
    state: LinearState,
    moves: GaussianMoves,
    history: ParticleHistory,
    left: readonly Float64Array[] = [],
  ) {
    const none = new Float64Array(state.start.covariance.length);
    [this.#state, this.#moves, this.#priors] = [state, moves, [state.start]];
    this.#left = (time) => left[time] ?? none;
    state.moves.forEach((move, time) => {
      const { states, weights } = history.at(time).current;
      const { mean, covariance } = cloudMoments(states, weights);
      const [own, before] = [this.#left(time), this.#priors[time].covariance];
      const wide = covariance.map((entry, at) => WIDENING * (entry + own[at]) + CARRIED * before[at]);
      this.#priors.push({ mean: moveMeans(mean.slice(), mean, move), covariance: spread(wide, move) });
    });
    const { length } = history.at(state.moves.length).current.states;
    [this.#means, this.#values] = [new Float64Array(length), new Float64Array(length)];
  }

  readonly backward = byRow((time): RowMove => {
    const prior = this.#priors[time];
    const move = this.#moves.at(time, prior.covariance, this.#heard(time, time));
    this.#messages[time] = new Message(prior, move.covariance);
    const condition = (out: Cloud, logWeights: Float64Array, later: Cloud | undefined): void => {
      this.#listen(logWeights, later, time);
      move.condition(shiftRuns(out.fill(0), prior.mean), logWeights, this.#values);
    };
    return {
      draw(out, logWeights, later, random) {
        condition(out, logWeights, later);
        move.draw(out, logWeights, random);
      },
      logLookAhead: (out, later) => {
        condition(this.#means, out, later);
        move.lookAhead(this.#means, out);
      },
    };
  });

  logPrior(out: Float64Array, states: Cloud, time: number): void {
    this.#messages[time].read(this.#values, out, states);
    for (let i = 0; i < out.length; i++) out[i] = -out[i];
  }

  logLookAhead(out: Float64Array, previous: Cloud, time: number): void {
    const move = this.#moves.at(time, this.#predicted(time));
    move.condition(this.#predict(this.#means, previous, time), out.fill(0), undefined);
    move.lookAhead(this.#means, out);
  }

  reaches(first: number, last: number): boolean {
    return first === 0 || this.#bridge(first, last).rank >= (this.#messages[last + 1]?.rank ?? 0);
  }

  readonly join: Joiner["join"] = (out, logWeights, { previous, later }, first, random) => {
    const last = first + out.length - 1;
    let covariance: Float64Array | undefined;
    this.#listen(logWeights, later, last);
    out.forEach((cloud, row) => {
      const move = this.#bridge(first + row, last);
      this.#predict(cloud, row === 0 ? previous : out[row - 1], first + row);
      // The first row pays for reaching the far end. The rest are drawn given that end.
      move.condition(cloud, logWeights, this.#values, row === 0);
      move.draw(cloud, logWeights, random);
      covariance = move.covariance;
    });
    return covariance;
  };

  readonly affinity: Joiner["affinity"] = (later, time) => {
    const move = this.#bridge(time, time);
    const mean = new Float64Array(this.#state.start.mean.length);
    const base = new Float64Array(later.length / mean.length);
    this.#listen(base, later, time);
    return (out, previous) => {
      out.set(base);
      move.condition(shiftRuns(this.#means.fill(0), this.#predict(mean, previous, time)), out, this.#values);
    };
  };

  /** Takes in the backward particles of the row after `last`, and starts the weights. */
  #listen(logWeights: Float64Array, later: Cloud | undefined, last: number): void {
    if (later) this.#messages[last + 1].read(this.#values, logWeights, later);
    else logWeights.fill(0);
  }

  /** The law of what the row after `last` says, given the state at row `time`. */
  #heard(time: number, last: number): AffineGaussian | undefined {
    const message = this.#messages.at(last + 1);
    return message && this.#state.moves.slice(time, last + 1).reduceRight(pullBack, message.law);
  }

  #bridge(time: number, last: number): GaussianMove {
    return this.#moves.at(time, this.#predicted(time), this.#heard(time, last));
  }

  #predicted(time: number): Float64Array {
    const { start, moves } = this.#state;
    return time === 0 ? start.covariance : spread(this.#left(time - 1), moves[time - 1]);
  }

  #predict(out: Cloud, previous: Cloud | undefined, time: number): Cloud {
    const { start, moves } = this.#state;
    return previous ? moveMeans(out, previous, moves[time - 1]) : shiftRuns(out.fill(0), start.mean);
  }
}
