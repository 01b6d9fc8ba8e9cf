import { lax, nn, numpy as np } from "@jax-js/jax";

/** Tensors by name. */
export type Tensors = Readonly<Record<string, Tensor>>;

type Operand = Tensor | number;
type Axes = number | number[];

/** What has been wrapped in the innermost {@link tracing}. It nests as the library's own traces do. */
let wrapped: np.Array[] | undefined;

/** Runs a traced function, and then releases every {@link Tensor} made in it. Return `raw` values from it. */
export function tracing<Output>(work: () => Output): Output {
  const outer = wrapped;
  const own: np.Array[] = (wrapped = []);
  try {
    return work();
  } finally {
    wrapped = outer;
    for (const traced of own) traced.dispose();
  }
}

/**
 * A float32 array inside a traced function, with NumPy's broadcasting; negative axes count from the end.
 * The tensor library consumes one reference at each use, so this wrapper hands out a new one every time, and
 * {@link tracing} releases its own.
 */
export class Tensor {
  readonly #traced: np.Array;

  constructor(traced: np.Array) {
    this.#traced = traced;
    wrapped?.push(traced);
  }

  /** For a function of the tensor library that has no method here: `new Tensor(np.sin(x.raw))`. */
  get raw(): np.Array {
    return this.#traced.ref;
  }

  get shape(): readonly number[] {
    return this.#traced.shape;
  }

  add(other: Operand): Tensor {
    return new Tensor(this.raw.add(raw(other)));
  }

  sub(other: Operand): Tensor {
    return new Tensor(this.raw.sub(raw(other)));
  }

  mul(other: Operand): Tensor {
    return new Tensor(this.raw.mul(raw(other)));
  }

  div(other: Operand): Tensor {
    return typeof other === "number" ? this.mul(1 / other) : new Tensor(this.raw.div(other.raw));
  }

  neg(): Tensor {
    return new Tensor(this.raw.neg());
  }

  square(): Tensor {
    return this.mul(this);
  }

  sqrt(): Tensor {
    return new Tensor(np.sqrt(this.raw));
  }

  exp(): Tensor {
    return new Tensor(np.exp(this.raw));
  }

  log(): Tensor {
    return new Tensor(np.log(this.raw));
  }

  /** With a slope of 0 at 0. */
  abs(): Tensor {
    return this.mul(this.above(0).sub(this.neg().above(0)));
  }

  maximum(other: Operand): Tensor {
    return new Tensor(np.maximum(this.raw, raw(other)));
  }

  minimum(other: Operand): Tensor {
    return new Tensor(np.minimum(this.raw, raw(other)));
  }

  /** 1 where this is greater than `other`, and 0 elsewhere. */
  above(other: Operand): Tensor {
    return new Tensor(np.greater(this.raw, raw(other)).astype(np.float32));
  }

  relu(): Tensor {
    return this.maximum(0);
  }

  tanh(): Tensor {
    return new Tensor(np.tanh(this.raw));
  }

  /** By way of tanh, since the gradient of 1 / (1 + exp(-x)) overflows to NaN. */
  sigmoid(): Tensor {
    return this.mul(0.5).tanh().mul(0.5).add(0.5);
  }

  /** log(1 + exp(x)), which neither overflows nor rounds to 0 while exp(x) does not. */
  softplus(): Tensor {
    const small = new Tensor(np.exp(np.absolute(this.raw).neg()));
    const series = small.mul(small.mul(small.div(3).sub(0.5)).add(1));
    return this.relu().add(new Tensor(np.where(small.raw.less(0.01), series.raw, small.add(1).log().raw)));
  }

  /** The same values, through which no gradient flows. */
  detach(): Tensor {
    return new Tensor(lax.stopGradient(this.raw));
  }

  /** The matrix product over the last two axes. */
  matmul(other: Tensor): Tensor {
    return new Tensor(np.matmul(this.raw, other.raw));
  }

  /** Over all axes by default. */
  sum(axes?: Axes, keepAxes = false): Tensor {
    return new Tensor(np.sum(this.raw, axes, { keepdims: keepAxes }));
  }

  mean(axes?: Axes, keepAxes = false): Tensor {
    return new Tensor(np.mean(this.raw, axes, { keepdims: keepAxes }));
  }

  logSumExp(axes?: Axes, keepAxes = false): Tensor {
    return new Tensor(nn.logsumexp(this.raw, axes, { keepdims: keepAxes }));
  }

  logSoftmax(axis = -1): Tensor {
    return this.sub(this.logSumExp(axis, true));
  }

  /** One length may be -1, for whatever is left. */
  reshape(shape: readonly number[]): Tensor {
    return new Tensor(this.raw.reshape([...shape]));
  }

  /** Reverses the axes, or puts them in the order given. */
  transpose(order?: number[]): Tensor {
    return new Tensor(np.transpose(this.raw, order));
  }

  broadcast(shape: readonly number[]): Tensor {
    return new Tensor(np.broadcastTo(this.raw, [...shape]));
  }

  /** The entries from `start` up to, but without, `end` along an axis. */
  slice(axis: number, start: number, end: number): Tensor {
    const leading = Array.from({ length: this.#axis(axis) }, (): [] => []);
    return new Tensor(this.raw.slice(...leading, [start, end]));
  }

  /** Equal parts along an axis. */
  split(parts: number, axis = -1): Tensor[] {
    return parts === 1 ? [this] : np.split(this.raw, parts, axis).map((part) => new Tensor(part));
  }

  /** One tensor, without that axis, for each index along it. */
  unstack(axis = 0): Tensor[] {
    const at = this.#axis(axis);
    return this.split(this.shape[at], at).map((part) => part.reshape(this.shape.toSpliced(at, 1)));
  }

  /** Adds zeros before and after along an axis. */
  pad(axis: number, before: number, after: number): Tensor {
    return new Tensor(np.pad(this.raw, { [this.#axis(axis)]: [before, after] }));
  }

  #axis(axis: number): number {
    return axis < 0 ? axis + this.shape.length : axis;
  }
}

function raw(operand: Operand): np.Array | number {
  return typeof operand === "number" ? operand : operand.raw;
}

/** Numbers that are fixed when the function is traced, such as a mask. What changes must be an input. */
export function constant(values: ArrayLike<number>, shape: readonly number[] = [values.length]): Tensor {
  // The first operation gives the array to the trace, which frees it along with the compiled function.
  return new Tensor(lax.stopGradient(np.array(Float32Array.from(values), { shape: [...shape] })));
}

export function zeros(shape: readonly number[]): Tensor {
  return constant([0], []).broadcast(shape);
}

export function concatenate(parts: readonly Tensor[], axis = -1): Tensor {
  const arrays = parts.map((part) => part.raw);
  return new Tensor(np.concatenate(arrays, axis));
}

/** Joins tensors of one shape along a new axis. */
export function stack(parts: readonly Tensor[], axis = 0): Tensor {
  const arrays = parts.map((part) => part.raw);
  return new Tensor(np.stack(arrays, axis));
}
