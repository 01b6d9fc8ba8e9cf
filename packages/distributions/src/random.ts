import { drawNormal, drawUniform, fillNormal, fillUniform, nextWord } from "@seqbayes/linalg";

/** A seeded stream of random numbers. The same seed gives the same numbers on every host. */
export interface Random {
  /** Strictly between 0 and 1. */
  uniform(): number;
  /** Standard normal. */
  normal(): number;
  /** One of 0, 1, …, `bound - 1`, each as likely, for a bound of up to 2^32. */
  integer(bound: number): number;
  /** Many uniform draws at once, on the SIMD kernels. They are not the numbers that single calls would give. */
  fillUniform(out: Float64Array): void;
  /** Many standard normal draws at once, likewise. */
  fillNormal(out: Float64Array): void;
  /** A new, independent stream. This one advances, so each call gives another. */
  split(): Random;
  /**
   * The independent stream numbered `index`. This one stays as it is, so job `index` gets the same numbers
   * in whatever order, and on whatever thread, the jobs run.
   */
  fork(index: number): Random;
  /** A copy, which gives the same numbers from here on. */
  clone(): Random;
  /** The position in the stream, as plain JSON for {@link loadRandom}. */
  save(): RandomState;
}

/** The four words of a xoshiro128++ generator. */
export type RandomState = readonly number[];

/**
 * Starts a stream.
 *
 * @param seed A whole number from 0 to 2^53 - 1.
 * @example
 * ```ts
 * import { createRandom } from "@seqbayes/distributions";
 *
 * const random = createRandom(1);
 * const chains = [0, 1, 2, 3].map((chain) => random.fork(chain));
 * chains[0].normal();
 * ```
 */
export function createRandom(seed: number): Random {
  return new Stream(derive([0, 0, 0, 0], "seed", seed));
}

/**
 * Goes on from a saved position.
 * @throws RangeError unless `state` came from `save`.
 */
export function loadRandom(state: RandomState): Random {
  const sound = Array.isArray(state) && state.length === 4 && state.every((word) => word === (word | 0));
  if (!sound || state.every((word) => word === 0)) {
    throw new RangeError(
      `a saved stream is four 32-bit integers, not all zero, but got ${JSON.stringify(state)}`,
    );
  }
  return new Stream(Int32Array.from(state));
}

class Stream implements Random {
  readonly #state: Int32Array;

  constructor(state: Int32Array) {
    this.#state = state;
  }

  uniform(): number {
    return drawUniform(this.#state);
  }

  normal(): number {
    return drawNormal(this.#state);
  }

  integer(bound: number): number {
    if (!(Number.isInteger(bound) && bound >= 1 && bound <= 2 ** 32)) {
      throw new RangeError(`bound must be a whole number from 1 to 2^32, but is ${bound}`);
    }
    // Every value owns `share` of the 2^32 words, and the words left over are drawn again.
    const share = Math.floor(2 ** 32 / bound);
    for (;;) {
      const value = Math.floor((nextWord(this.#state) >>> 0) / share);
      if (value < bound) return value;
    }
  }

  fillUniform(out: Float64Array): void {
    fillUniform(out, this.#state);
  }

  fillNormal(out: Float64Array): void {
    fillNormal(out, this.#state);
  }

  split(): Random {
    return new Stream(
      derive(
        this.#state.map(() => nextWord(this.#state)),
        "index",
        0,
      ),
    );
  }

  fork(index: number): Random {
    return new Stream(derive(this.#state, "index", index));
  }

  clone(): Random {
    return new Stream(this.#state.slice());
  }

  save(): RandomState {
    return Array.from(this.#state);
  }
}

/**
 * Hashes a state and a whole number to a new state. Each round mixes one word with its neighbour through the
 * finaliser of MurmurHash3 and can be undone, so under one parent no two numbers give the same state.
 */
function derive(parent: ArrayLike<number>, name: string, key: number): Int32Array {
  if (!(Number.isSafeInteger(key) && key >= 0)) {
    throw new RangeError(`${name} must be a whole number from 0 to 2^53 - 1, but is ${JSON.stringify(key)}`);
  }
  const state = Int32Array.from(parent);
  state[0] ^= key % 2 ** 32;
  state[1] ^= Math.floor(key / 2 ** 32);
  for (let round = 0; round < 16; round++) {
    let word = (state[round & 3] + state[(round + 3) & 3] + Math.imul(round + 1, 0x9e3779b9)) | 0;
    word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
    word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
    state[round & 3] = word ^ (word >>> 16);
  }
  return state;
}
