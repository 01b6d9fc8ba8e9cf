// Writes a term as a sum of (function of parameters) × (function of states and data).
import {
  add,
  apply,
  divide,
  exp,
  log,
  multiply,
  negate,
  power,
  select,
  sqrt,
  sum,
} from "../terms/algebra.js";
import { foldTerms, isConstant, lift, PARAM, type Term } from "../terms/term.js";
import type { Identify } from "./identify.js";

/** One term of such a sum. A coefficient that reads nothing is 1. */
export interface Product {
  readonly coefficient: Term;
  readonly feature: Term;
}

/** Gives products with distinct coefficients, or null for a term that does not separate. */
export type Separate = (term: Term) => readonly Product[] | null;

/** The most products of one multiplication, which keeps a high power of a sum from exhausting memory. */
const MOST_PRODUCTS = 10_000;

/** @param signOf The sign of a function of the parameters at their declared values: 1 unless it is negative. */
export function createSeparate(identify: Identify, signOf: (coefficient: Term) => number): Separate {
  function merge(products: readonly Product[]): Product[] {
    const merged = new Map<number, Product>();
    for (const { coefficient, feature } of products.map(withoutConstant)) {
      const known = merged.get(identify(coefficient));
      merged.set(identify(coefficient), {
        coefficient,
        feature: known ? add(known.feature, feature) : feature,
      });
    }
    return [...merged.values()].filter(({ feature }) => !isConstant(feature, 0));
  }

  /** A term that is one product, with the sign in its feature. */
  function single(products: readonly Product[]): Product | undefined {
    const features = new Set(products.map(({ feature }) => identify(feature)));
    if (features.size !== 1) return undefined;
    const coefficient = sum(products.map((product) => product.coefficient));
    const sign = signOf(coefficient);
    return { coefficient: multiply(sign, coefficient), feature: multiply(sign, products[0].feature) };
  }

  function combine({ op, operands }: Term, [a, b, c]: (readonly Product[])[]): Product[] | undefined {
    const one = single(op === "divide" ? b : a);
    const both = (map: (factor: Term) => Term): Product[] | undefined =>
      one && [{ coefficient: map(one.coefficient), feature: map(one.feature) }];
    switch (op) {
      case "add":
        return [...a, ...b];
      case "subtract":
        return [...a, ...b.map(({ coefficient, feature }) => ({ coefficient, feature: negate(feature) }))];
      case "multiply":
        return a.length * b.length > MOST_PRODUCTS
          ? undefined
          : a.flatMap((p) => b.map((q) => join(multiply, p, q)));
      case "divide":
        return one && a.map((product) => join(divide, product, one));
      case "unlessNaN":
        return [...a];
      case "sqrt":
        return both(sqrt);
      case "abs":
        return both((factor) => apply("abs", factor));
      case "pow":
        return isConstant(operands[1]) ? both((factor) => power(factor, operands[1])) : undefined;
      case "log":
        return one && [ofParams(log(one.coefficient)), ofData(log(one.feature))];
      case "exp":
        return exponential(a);
      case "select":
        return operands[0].reads === PARAM ? choice(operands[0], b, c) : undefined;
      default:
        return undefined;
    }
  }

  const shortcut = (term: Term): Product[] | undefined => {
    if (term.reads === PARAM) return merge([ofParams(term)]);
    return term.reads & PARAM ? undefined : merge([ofData(term)]);
  };
  return (term) => {
    const results = foldTerms<readonly Product[] | null>(
      [term],
      (node, operands) => {
        const products = operands.every((operand) => operand !== null) ? combine(node, operands) : undefined;
        return products ? merge(products) : null;
      },
      shortcut,
    );
    return results.get(term) ?? null;
  };
}

function ofParams(coefficient: Term): Product {
  return { coefficient, feature: lift(1) };
}

function ofData(feature: Term): Product {
  return { coefficient: lift(1), feature };
}

function join(operation: (a: Term, b: Term) => Term, p: Product, q: Product): Product {
  return { coefficient: operation(p.coefficient, q.coefficient), feature: operation(p.feature, q.feature) };
}

/** Moves a constant factor from the coefficient to the feature, so that 2 q and q count as one coefficient. */
function withoutConstant(product: Product): Product {
  const { coefficient, feature } = product;
  if (isConstant(coefficient)) return ofData(multiply(coefficient, feature));
  const [factor, rest] = coefficient.operands;
  if (coefficient.op !== "multiply" || !isConstant(factor)) return product;
  return withoutConstant({ coefficient: rest, feature: multiply(factor, feature) });
}

/** exp(a + x) is exp(a) exp(x), but exp(a x) does not separate. */
function exponential(exponent: readonly Product[]): Product[] | undefined {
  const learned = exponent.filter(({ coefficient }) => !isConstant(coefficient));
  if (learned.some(({ feature }) => !isConstant(feature))) return undefined;
  const coefficient = exp(sum(learned.map((product) => multiply(product.feature, product.coefficient))));
  return [
    { coefficient, feature: exp(exponent.find((product) => !learned.includes(product))?.feature ?? lift(0)) },
  ];
}

/** A choice that the parameters make. */
function choice(condition: Term, then: readonly Product[], otherwise: readonly Product[]): Product[] {
  return [
    ...then.map(({ coefficient, feature }) => ({ coefficient: select(condition, coefficient, 0), feature })),
    ...otherwise.map(({ coefficient, feature }) => ({
      coefficient: select(condition, 0, coefficient),
      feature,
    })),
  ];
}
