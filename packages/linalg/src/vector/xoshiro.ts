/**
 * One step of xoshiro128++ (Blackman and Vigna, "Scrambled linear pseudorandom number generators", 2021).
 * Its four words of state stand `stride` apart from `at`, and must not all be zero.
 *
 * @returns 32 random bits, as a signed integer.
 */
export function nextWord(state: Int32Array, at = 0, stride = 1): number {
  const a = state[at];
  const b = state[at + stride];
  const c = state[at + 2 * stride];
  const d = state[at + 3 * stride];
  const mixed = d ^ b;
  state[at] = a ^ mixed;
  state[at + stride] = b ^ c ^ a;
  state[at + 2 * stride] = c ^ a ^ (b << 9);
  state[at + 3 * stride] = (mixed << 11) | (mixed >>> 21);
  const total = (a + d) | 0;
  return (((total << 7) | (total >>> 25)) + a) | 0;
}

/** Writes `count` results of {@link nextWord} from `at` on, with the state in registers meanwhile. */
export function nextWords(out: Int32Array, at: number, count: number, state: Int32Array): void {
  let a = state[0];
  let b = state[1];
  let c = state[2];
  let d = state[3];
  for (let k = 0; k < count; k++) {
    const total = (a + d) | 0;
    out[at + k] = ((total << 7) | (total >>> 25)) + a;
    const shifted = b << 9;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = (d << 11) | (d >>> 21);
  }
  state[0] = a;
  state[1] = b;
  state[2] = c;
  state[3] = d;
}

/** The top 52 of 64 random bits, as a number in [0, 1). */
export function fractionOf(low: number, high: number): number {
  return ((high >>> 0) * 1048576 + (low >>> 12)) * Number.EPSILON;
}
