import { LAYERS } from "./constants.js";
import { exp, log } from "./elementary.js";
import type { Backend, Kernels } from "./kernels.js";
import { cos, logGamma, sin } from "./special.js";
import { fractionOf, nextWord } from "./xoshiro.js";

/**
 * The twin of the SIMD module in plain JavaScript: the same operations in the same order. Each loop is
 * written out, because a shared loop that calls an operation runs several times slower.
 */
export function createScalarBackend(): Backend {
  let heap = new Float64Array(0);
  let words = new Int32Array(0);

  const kernels: Kernels = {
    negate(count, out, a) {
      for (let i = 0; i < count; i++) heap[out + i] = -heap[a + i];
    },
    abs(count, out, a) {
      for (let i = 0; i < count; i++) heap[out + i] = Math.abs(heap[a + i]);
    },
    sqrt(count, out, a) {
      for (let i = 0; i < count; i++) heap[out + i] = Math.sqrt(heap[a + i]);
    },
    exp(count, out, a) {
      for (let i = 0; i < count; i++) heap[out + i] = exp(heap[a + i]);
    },
    log(count, out, a) {
      for (let i = 0; i < count; i++) heap[out + i] = log(heap[a + i]);
    },
    sin(count, out, a) {
      for (let i = 0; i < count; i++) heap[out + i] = sin(heap[a + i]);
    },
    cos(count, out, a) {
      for (let i = 0; i < count; i++) heap[out + i] = cos(heap[a + i]);
    },
    logGamma(count, out, a) {
      for (let i = 0; i < count; i++) heap[out + i] = logGamma(heap[a + i]);
    },
    add(count, out, a, b) {
      for (let i = 0; i < count; i++) heap[out + i] = heap[a + i] + heap[b + i];
    },
    subtract(count, out, a, b) {
      for (let i = 0; i < count; i++) heap[out + i] = heap[a + i] - heap[b + i];
    },
    multiply(count, out, a, b) {
      for (let i = 0; i < count; i++) heap[out + i] = heap[a + i] * heap[b + i];
    },
    divide(count, out, a, b) {
      for (let i = 0; i < count; i++) heap[out + i] = heap[a + i] / heap[b + i];
    },
    min(count, out, a, b) {
      for (let i = 0; i < count; i++) heap[out + i] = Math.min(heap[a + i], heap[b + i]);
    },
    max(count, out, a, b) {
      for (let i = 0; i < count; i++) heap[out + i] = Math.max(heap[a + i], heap[b + i]);
    },
    less(count, out, a, b) {
      for (let i = 0; i < count; i++) heap[out + i] = Number(heap[a + i] < heap[b + i]);
    },
    lessOrEqual(count, out, a, b) {
      for (let i = 0; i < count; i++) heap[out + i] = Number(heap[a + i] <= heap[b + i]);
    },
    equal(count, out, a, b) {
      for (let i = 0; i < count; i++) heap[out + i] = Number(heap[a + i] === heap[b + i]);
    },
    select(count, out, a, b, c) {
      for (let i = 0; i < count; i++) heap[out + i] = heap[(heap[a + i] !== 0 ? b : c) + i];
    },
    fill(count, out, a) {
      heap.fill(heap[a], out, out + count);
    },
    affine(count, out, a, b, c) {
      for (let i = 0; i < count; i++) heap[out + i] = heap[a + i] * heap[b] + heap[c];
    },
    affineExp(count, out, a, b, c) {
      for (let i = 0; i < count; i++) heap[out + i] = exp(heap[a + i] * heap[b] + heap[c]);
    },
    scaleAdd(count, out, a, b, c) {
      for (let i = 0; i < count; i++) heap[out + i] = heap[a + i] * heap[b] + heap[c + i];
    },

    allFinite(count, a) {
      for (let i = 0; i < count; i++) if (!Number.isFinite(heap[a + i])) return 0;
      return 1;
    },
    normalize(count, a, totals) {
      let top = -Infinity;
      for (let i = 0; i < count; i++) if (heap[a + i] > top) top = heap[a + i];
      const shift = top === -Infinity ? 0 : top;
      const total = inFourParts((first) => {
        let part = 0;
        for (let i = first; i < count; i += 4) part += heap[a + i] = exp(heap[a + i] - shift);
        return part;
      });
      for (let i = 0; i < count; i++) heap[a + i] *= 1 / total;
      heap[totals] = top;
      heap[totals + 1] = total;
      heap[totals + 2] = kernels.dot(count, a, a);
    },
    dot: (count, a, b) =>
      inFourParts((first) => {
        let part = 0;
        for (let i = first; i < count; i += 4) part += heap[a + i] * heap[b + i];
        return part;
      }),
    weightedSquares: (count, a, weights, centre) =>
      inFourParts((first) => {
        let part = 0;
        for (let i = first; i < count; i += 4)
          part += (heap[a + i] - centre) * heap[weights + i] * (heap[a + i] - centre);
        return part;
      }),

    combineRows(size, out, weights, matrix) {
      for (let j = 0; j < size; j++) {
        let sum = 0;
        for (let i = 0; i < size; i++) sum += heap[weights + i] * heap[matrix + i * size + j];
        heap[out + j] = sum;
      }
    },
    chainShift(size, rows, logs, largest) {
      for (let row = 0; row < rows; row++, logs += size) {
        let top = -Number.MAX_VALUE;
        for (let j = 0; j < size; j++) {
          if (!(heap[logs + j] < Infinity)) return row;
          if (top < heap[logs + j]) top = heap[logs + j];
        }
        for (let j = 0; j < size; j++) heap[logs + j] -= top;
        heap[largest + row] = top;
      }
      return rows;
    },
    chainPairs(size, rows, out, laws, ratios) {
      heap.fill(0, out, out + size * size);
      for (let row = 0; row < rows; row++, laws += size, ratios += size) {
        for (let i = 0, cell = out; i < size; i++)
          for (let j = 0; j < size; j++) heap[cell++] += heap[laws + i] * heap[ratios + j];
      }
    },
    chainForward(size, rows, laws, predicted, matrix, totals, least) {
      for (let row = 0; row < rows; row++, predicted += size) {
        kernels.combineRows(size, predicted, laws, matrix);
        laws += size;
        let total = 0;
        for (let j = 0; j < size; j++) {
          if (heap[predicted + j] < least) return row;
          total += heap[laws + j] * heap[predicted + j];
        }
        const scale = 1 / total;
        for (let j = 0; j < size; j++) heap[laws + j] = heap[laws + j] * heap[predicted + j] * scale;
        heap[totals + row] = total;
      }
      return rows;
    },
    chainBackward(size, rows, laws, predicted, matrix, sums) {
      for (let row = rows - 1; row >= 0; row--) {
        const law = laws + row * size;
        const ratios = predicted + row * size;
        for (let j = 0; j < size; j++) {
          if (!(heap[ratios + j] > 0)) return rows - 1 - row;
          heap[ratios + j] = heap[law + size + j] / heap[ratios + j];
        }
        kernels.combineRows(size, sums, ratios, matrix);
        for (let i = 0; i < size; i++) heap[law + i] *= heap[sums + i];
      }
      return rows;
    },

    systematic(count, out, weights, draws, offset) {
      const marks = 2 * out;
      words.fill(0, marks, marks + draws);
      for (let i = 0, position = offset; i < count && position < draws; i++) {
        words[marks + (position | 0)] = i;
        position += heap[weights + i] * draws;
      }
      for (let j = 1; j < draws; j++) words[marks + j] = Math.max(words[marks + j], words[marks + j - 1]);
    },
    search(count, out, weights, draws, uniforms) {
      let total = 0;
      for (let i = 0; i < count; i++) heap[weights + i] = total += heap[weights + i];
      if (!(total > 0 && total < Infinity)) return 0;
      for (let j = 0; j < draws; j++) {
        const point = heap[uniforms + j] * total;
        let low = 0;
        for (let high = count - 1; low < high;) {
          const middle = (low + high) >> 1;
          if (heap[weights + middle] < point) low = middle + 1;
          else high = middle;
        }
        words[2 * out + j] = low;
      }
      return 1;
    },
    gather(count, out, a, indices) {
      for (let i = 0; i < count; i++) heap[out + i] = heap[a + words[2 * indices + i]];
    },

    uniforms(count, out, state) {
      randomBits(count, out, state);
      for (let i = 0, at = 2 * out; i < count; i++, at += 2) {
        heap[out + i] = fractionOf(words[at], words[at + 1]) + Number.EPSILON / 2;
      }
    },
    ziggurat(count, out, state, doubtful) {
      randomBits(count, out, state);
      let doubts = 0;
      for (let i = 0, at = 2 * out; i < count; i++, at += 2) {
        const layer = words[at] & (LAYERS - 1);
        const x = (2 * fractionOf(words[at], words[at + 1]) - 1) * heap[layer];
        heap[out + i] = x;
        if (Math.abs(x) >= heap[layer + 1]) words.set([i, layer], 2 * (doubtful + doubts++));
      }
      return doubts;
    },
  };

  function randomBits(count: number, out: number, state: number): void {
    for (let i = 0; i < 2 * count; i++) words[2 * out + i] = nextWord(words, 2 * state + (i & 3), 4);
  }

  function reserve(size: number): Float64Array {
    if (size > heap.length) {
      const grown = new Float64Array(Math.max(size, 2 * heap.length));
      grown.set(heap);
      heap = grown;
      words = new Int32Array(grown.buffer);
    }
    return heap;
  }
  return { kernels, reserve, words: () => words };
}

/** Adds the parts in the order of the SIMD lanes. */
function inFourParts(part: (first: number) => number): number {
  return part(0) + part(2) + (part(1) + part(3));
}
