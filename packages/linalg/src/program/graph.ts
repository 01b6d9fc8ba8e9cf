import type { ElementFunction, Expression } from "./expression.js";

/** One distinct subexpression. */
export interface GraphNode {
  readonly id: number;
  readonly expression: Expression;
  readonly operands: readonly GraphNode[];
  /** Whether it differs from element to element. If not, it is computed once per run. */
  readonly varies: boolean;
  /** How many other nodes and outputs read it. */
  readers: number;
}

/** Merges equal subtrees. In `nodes`, operands come before their readers. */
export function buildGraph(outputs: readonly Expression[]): { nodes: GraphNode[]; roots: GraphNode[] } {
  const byKey = new Map<string, GraphNode>();
  const visited = new Map<Expression, GraphNode>();
  const functions = new Map<ElementFunction, number>();

  function detail(expression: Expression): string | number {
    switch (expression.kind) {
      case "constant":
        return Object.is(expression.value, -0) ? "-0" : expression.value;
      case "scalar":
        return expression.slot;
      case "component":
        return `${expression.source}.${expression.index}`;
      case "call":
        if (!functions.has(expression.apply)) functions.set(expression.apply, functions.size);
        return String(functions.get(expression.apply));
      default:
        return "";
    }
  }

  function visit(expression: Expression): GraphNode {
    const known = visited.get(expression);
    if (known !== undefined) return known;
    const operands = "operands" in expression ? expression.operands.map(visit) : [];
    const key = `${expression.kind} ${detail(expression)} ${operands.map(({ id }) => id).join()}`;
    let node = byKey.get(key);
    if (node === undefined) {
      const varies = expression.kind === "component" || operands.some((operand) => operand.varies);
      node = { id: byKey.size, expression, operands, varies, readers: 0 };
      byKey.set(key, node);
      for (const operand of operands) operand.readers++;
    }
    visited.set(expression, node);
    return node;
  }

  const roots = outputs.map(visit);
  for (const root of roots) root.readers++;
  return { nodes: [...byKey.values()], roots };
}
