import { type MatrixLike, readMatrix, readVector, semidefiniteCholesky } from "@seqbayes/linalg";
import { ModelError, showValue, type Step } from "../core/index.js";
import type { Part, PartSystem, PartVector } from "./part.js";
import { stationaryLaw } from "./stationary.js";

/** A part's vector, checked. */
export interface BlockVector {
  readonly constant: boolean;
  /** Writes its value at this row into `out`, from index `first` on. */
  write(out: Float64Array, first: number, step: Step): void;
}

/** A part's system, checked and flat, with its defaults filled in. */
export interface Block {
  readonly size: number;
  readonly transition: Float64Array;
  readonly covariance: Float64Array;
  readonly offset: BlockVector;
  readonly loading: BlockVector;
  readonly startMean: BlockVector;
  readonly startCovariance: Float64Array;
  readonly diffuse: readonly number[];
}

/**
 * Checks what a part built, in a model that reads the columns `inputs`.
 * @throws ModelError naming the part and the entry at fault.
 */
export function readSystem(part: Part, system: PartSystem, inputs: readonly string[]): Block {
  const reader = new SystemReader(part, inputs);
  const { size } = reader;
  const zeros = new Float64Array(size);
  const { start, offset = zeros, loading = zeros.map((_, k) => Number(k === 0)) } = system;
  const transition = reader.matrix("transition", system.transition);
  const covariance = reader.covariance("covariance", system.covariance);
  const motion = {
    size,
    transition,
    covariance,
    offset: reader.vector("offset", offset),
    loading: reader.vector("loading", loading),
  };
  if (start === "stationary") {
    if (typeof offset === "function") throw reader.fault("an offset that varies has no stationary start");
    const law = stationaryLaw(part.states[0], {
      matrix: transition,
      offset: Float64Array.from(offset),
      covariance,
    });
    return {
      ...motion,
      startMean: reader.vector("start", law.mean),
      startCovariance: law.covariance,
      diffuse: [],
    };
  }
  const given = start === "diffuse" ? { diffuse: part.states.map((_, k) => k) } : start;
  if (typeof given !== "object" || given === null) {
    throw reader.fault(`start must be "diffuse", "stationary" or a law, but is ${showValue(start)}`);
  }
  const { mean = zeros, covariance: spread, diffuse = [] } = given;
  const startCovariance = spread
    ? reader.covariance("start.covariance", spread)
    : new Float64Array(size * size);
  diffuse.forEach((k, position) => {
    if (
      part.states[k] === undefined ||
      diffuse.indexOf(k) < position ||
      startCovariance[k * size + k] !== 0
    ) {
      throw reader.fault(
        `start.diffuse must list states of start variance 0 by index, each once, but has ${k}`,
      );
    }
  });
  return { ...motion, startMean: reader.vector("start.mean", mean), startCovariance, diffuse };
}

class SystemReader {
  readonly size: number;

  constructor(
    private readonly part: Part,
    private readonly inputs: readonly string[],
  ) {
    this.size = part.states.length;
  }

  fault(message: string): ModelError {
    return new ModelError(`part ${this.part.states[0]}: ${message}`);
  }

  matrix(name: string, given: MatrixLike): Float64Array {
    const { rows, columns, values } = this.#checked(() => readMatrix(name, given));
    if (rows === this.size && columns === this.size) return values;
    throw this.fault(`${name} must be ${this.size} by ${this.size}, but is ${rows} by ${columns}`);
  }

  covariance(name: string, given: MatrixLike): Float64Array {
    const { size } = this;
    const values = this.matrix(name, given);
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < i; j++) {
        const scale = Math.sqrt(Math.abs(values[i * size + i] * values[j * size + j]));
        if (Math.abs(values[i * size + j] - values[j * size + i]) > 1e-8 * scale) {
          throw this.fault(`${name}[${i}][${j}] differs from [${j}][${i}]`);
        }
      }
    }
    // The ready-made parts give covariances by construction, and this check is cubic in their size.
    if (this.part.recipe === undefined) {
      this.#checked(() => semidefiniteCholesky(new Float64Array(size * size), values, size, name));
    }
    return values;
  }

  vector(name: string, given: PartVector): BlockVector {
    const { size } = this;
    if (typeof given !== "function") {
      const values = this.#checked(() => readVector(name, given, size));
      return { constant: true, write: (out, first) => out.set(values, first) };
    }
    const columns = (this.part.inputs ?? []).map((input) => this.inputs.indexOf(input));
    const own = new Float64Array(columns.length);
    const write = (out: Float64Array, first: number, { input, time }: Step): void => {
      for (let k = 0; k < own.length; k++) own[k] = input[columns[k]];
      const values = given(own, time);
      let sound = values?.length === size;
      for (let k = 0; sound && k < size; k++) {
        sound = Number.isFinite(values[k]);
        out[first + k] = values[k];
      }
      if (!sound) this.#checked(() => readVector(`at row ${time}, ${name}`, values, size));
    };
    return { constant: false, write };
  }

  #checked<Value>(read: () => Value): Value {
    try {
      return read();
    } catch (error) {
      throw this.fault((error as Error).message);
    }
  }
}
