import { WORK } from "../vector/backend.js";
import type { ElementKernelName } from "../vector/kernels.js";
import type { ElementFunction, Expression } from "./expression.js";
import { buildGraph, type GraphNode } from "./graph.js";

/** Elements per pass: enough to hide the cost of a call, and few enough to stay in the cache. */
export const BLOCK = 1024;
/** Registers are spaced off a power of two, which would make them compete for cache sets. */
const REGISTER = BLOCK + 8;

/** A scalar term reads its operands from the heap, so one expression serves every negation. */
const NEGATION: Expression = { kind: "negate", operands: [{ kind: "constant", value: NaN }] };

/** A place in the heap that holds one number, or one for each element of a block. */
export interface Place {
  readonly at: number;
  readonly varies: boolean;
}

/** One pass over a block. */
export type Instruction =
  | { readonly kind: "load"; readonly out: number; readonly source: number; readonly index: number }
  | { readonly kind: "store"; readonly from: Place; readonly index: number }
  | {
      readonly kind: "kernel";
      readonly name: ElementKernelName;
      readonly out: number;
      readonly a: number;
      readonly b: number;
      readonly c: number;
    }
  | { readonly kind: "lookup"; readonly out: number; readonly operands: readonly Place[] }
  | {
      readonly kind: "call";
      readonly apply: ElementFunction;
      readonly out: number;
      readonly operands: readonly Place[];
    };

/** A term that is the same for all elements, and where it goes. */
export interface ScalarTerm {
  readonly expression: Expression;
  readonly out: number;
  readonly operands: readonly Place[];
}

/** Expressions laid out on the heap. */
export interface Plan {
  readonly scalars: readonly ScalarTerm[];
  readonly instructions: readonly Instruction[];
  readonly heapSize: number;
}

/** Hoists the scalar terms, fuses multiplications by a scalar into additions and exp, and reuses dead registers. */
export function plan(outputs: readonly Expression[]): Plan {
  const { nodes, roots } = buildGraph(outputs);
  const scalars: ScalarTerm[] = [];
  const instructions: Instruction[] = [];
  const places = new Map<GraphNode, Place>();
  const free: number[] = [];
  let top = WORK;

  function scalar(expression: Expression, operands: readonly Place[] = []): Place {
    scalars.push({ expression, out: top, operands });
    return { at: top++, varies: false };
  }
  const one = scalar({ kind: "constant", value: 1 });
  // Adding -0 changes no number, not even a zero.
  const zero = scalar({ kind: "constant", value: -0 });
  const negated = (place: Place): Place => scalar(NEGATION, [place]);

  function register(): number {
    const reused = free.pop();
    if (reused !== undefined) return reused;
    const at = top + (top & 1);
    top = at + REGISTER;
    return at;
  }

  function release(node: GraphNode): void {
    if (--node.readers === 0 && node.varies) free.push(placeOf(node).at);
  }

  /** Frees the operands first, since every pass may write over what it reads. */
  function result(read: readonly GraphNode[]): number {
    read.forEach(release);
    return register();
  }

  function kernel(
    name: ElementKernelName,
    read: readonly GraphNode[],
    [a, b = a, c = a]: readonly Place[],
  ): Place {
    const out = result(read);
    instructions.push({ kind: "kernel", name, out, a: a.at, b: b.at, c: c.at });
    return { at: out, varies: true };
  }

  /** The factors of a product of a vector and a scalar that only one sum reads. */
  function fusible(node: GraphNode): readonly [vector: GraphNode, scale: GraphNode] | undefined {
    if (node.expression.kind !== "multiply" || node.readers > 1 || places.has(node)) return undefined;
    const [a, b] = node.operands;
    return a.varies === b.varies ? undefined : a.varies ? [a, b] : [b, a];
  }

  /** a ± b as scale × vector + rest, which rounds exactly as the two steps do. */
  function sum(a: GraphNode, b: GraphNode, subtracting: boolean): Place {
    const scaleSecond = b.varies && (fusible(b) !== undefined || !a.varies || fusible(a) === undefined);
    if (!scaleSecond && subtracting && b.varies) return kernel("subtract", [a, b], [placeOf(a), placeOf(b)]);
    const [scaled, other] = scaleSecond ? [b, a] : [a, b];
    const [vector, factor] = fusible(scaled) ?? [scaled];
    let [scale, rest] = [factor ? placeOf(factor) : one, placeOf(other)];
    if (subtracting && scaleSecond) scale = negated(scale);
    else if (subtracting) rest = negated(rest);
    return kernel(rest.varies ? "scaleAdd" : "affine", [vector, other], [placeOf(vector), scale, rest]);
  }

  /** A kernel of vectors, with each scalar operand spread over a register of its own. */
  function general(name: ElementKernelName, operands: readonly GraphNode[]): Place {
    const given = operands.map(placeOf);
    const spread = given.map((place) => (place.varies ? place : kernel("fill", [], [place])));
    const out = kernel(name, operands, spread);
    free.push(...spread.filter((_, k) => !given[k].varies).map(({ at }) => at));
    return out;
  }

  /** Takes over the pass just before, if that one only scales and shifts the operand. */
  function exponential(operand: GraphNode): Place {
    const fresh = !places.has(operand);
    const { at } = placeOf(operand);
    const last = instructions[instructions.length - 1];
    if (!fresh || operand.readers > 1 || last.kind !== "kernel" || last.name !== "affine")
      return general("exp", [operand]);
    instructions[instructions.length - 1] = { ...last, name: "affineExp" };
    return { at, varies: true };
  }

  function emit(node: GraphNode): Place {
    const { expression, operands } = node;
    if (!node.varies || expression.kind === "constant" || expression.kind === "scalar") {
      return scalar(expression, operands.map(placeOf));
    }
    const [a, b] = operands;
    switch (expression.kind) {
      case "component": {
        const out = register();
        instructions.push({ kind: "load", out, source: expression.source, index: expression.index });
        return { at: out, varies: true };
      }
      case "lookup":
      case "call": {
        const read = operands.map(placeOf);
        const out = result(operands);
        instructions.push({ ...expression, out, operands: read });
        return { at: out, varies: true };
      }
      case "add":
      case "subtract":
        return sum(a, b, expression.kind === "subtract");
      case "exp":
        return exponential(a);
      case "multiply":
        if (a.varies && b.varies) return general("multiply", operands);
        return kernel("affine", operands, [...(a.varies ? [a, b] : [b, a]).map(placeOf), zero]);
      default:
        return general(expression.kind, operands);
    }
  }

  function placeOf(node: GraphNode): Place {
    const place = places.get(node) ?? emit(node);
    places.set(node, place);
    return place;
  }

  for (const node of nodes) if (!node.varies) placeOf(node);
  roots.forEach((root, index) => {
    instructions.push({ kind: "store", from: placeOf(root), index });
    release(root);
  });
  return { scalars, instructions, heapSize: top };
}
