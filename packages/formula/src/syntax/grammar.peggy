// The model language. tree.ts has the types of what these rules return. parse.ts has already blanked out
// comments, and the line ends inside brackets.

{{
  const chain = (first, rest) => (rest.length === 0 ? first : { kind: "chain", at: first.at, first, rest });
  const SPELLINGS = { "≤": "<=", "≥": ">=", "≠": "!=" };
}}

{
  // Each bracket passes through both of the rules that count.
  let depth = 0;
  function enter() {
    if (++depth > 2 * options.nesting + 2) error(`this is nested more than ${options.nesting} deep, which is the limit`);
    return true;
  }
  function leave(node) {
    depth--;
    return node !== null;
  }
}

Model = lines:(_ @Statement? _)|.., LineEnd| { return lines.filter((line) => line !== null).flat(); }

Statement = Param / Const / Inputs / Equation

Param
  = "param" __ name:Name _ "=" _ value:Expression support:(_ "in" !NamePart _ @Support)? prior:(_ "~" _ @Law)?
    { return { kind: "param", ...name, value, support: support ?? undefined, prior: prior ?? undefined }; }

Support
  = "(" _ low:Expression _ "," _ high:Expression _ ")" { return { at: offset(), low, high }; }
  / Name

Const = "const" __ name:Name _ "=" _ value:Expression { return { kind: "const", ...name, value }; }

Inputs = "input" __ names:Name|1.., _ "," _| { return names.map((name) => ({ kind: "input", ...name })); }

Equation
  = name:Name _ row:("[" _ @Expression _ "]" _)? right:Right
    { return { kind: "equation", ...name, row: row ?? undefined, ...right }; }

Right
  = "~" _ law:Law { return { law }; }
  / "=" _ value:Expression { return { value }; }

Law = name:Name operands:(_ @Arguments)? { return { ...name, operands: operands ?? [] }; }

Expression = &{ return enter(); } node:Conditional? &{ return leave(node); } { return node; }

Conditional
  = test:Or branches:(_ Question _ @Expression _ ":" _ @Expression)?
    { return branches ? { kind: "conditional", at: test.at, operands: [test, ...branches] } : test; }

Or = first:And rest:(_ link:OrSign _ operand:And { return { ...link, operand }; })* { return chain(first, rest); }

And = first:Comparison rest:(_ link:AndSign _ operand:Comparison { return { ...link, operand }; })* { return chain(first, rest); }

Comparison = first:Sum rest:(_ link:ComparisonSign _ operand:Sum { return { ...link, operand }; })|0..1| { return chain(first, rest); }

Sum = first:Product rest:(_ link:SumSign _ operand:Product { return { ...link, operand }; })* { return chain(first, rest); }

Product = first:Unary rest:(_ link:ProductSign _ operand:Unary { return { ...link, operand }; })* { return chain(first, rest); }

Unary = &{ return enter(); } node:(Signed / Power)? &{ return leave(node); } { return node; }

Signed = operator:Sign _ operand:Unary { return { kind: "unary", at: offset(), operator, operand }; }

Power = first:Indexed rest:(_ link:PowerSign _ operand:Unary { return { ...link, operand }; })|0..1| { return chain(first, rest); }

Indexed
  = target:Primary indices:(_ OpenIndex _ @Expression|1.., _ "," _| _ "]")*
    { return indices.length === 0 ? target : { kind: "index", at: target.at, target, indices: indices.flat() }; }

Primary
  = Number
  / name:Name operands:(_ @Arguments)? { return operands ? { kind: "call", ...name, operands } : { kind: "name", ...name }; }
  / OpenGroup _ @Expression _ ")"
  / OpenList _ operands:Expression|1.., _ "," _| _ ("," _)? "]" { return { kind: "list", at: offset(), operands }; }

Arguments = OpenCall _ @Expression|.., _ "," _| _ ")"

Number "a value"
  = ([0-9]+ ("." [0-9]*)? / "." [0-9]+) ([eE] [+-]? [0-9]+)? { return { kind: "number", at: offset(), value: Number(text()) }; }

Name "a name" = [\p{L}_]u NamePart* { return { at: offset(), name: text() }; }
NamePart = [\p{L}\p{M}_0-9₀-₉]u

OrSign "an operator" = "||" { return { at: offset(), operator: "||" }; }
AndSign "an operator" = "&&" { return { at: offset(), operator: "&&" }; }
ComparisonSign "an operator" = ("<=" / ">=" / "==" / "!=" / [<>≤≥≠]) { return { at: offset(), operator: SPELLINGS[text()] ?? text() }; }
SumSign "an operator" = [+-] { return { at: offset(), operator: text() }; }
ProductSign "an operator" = [*/%] { return { at: offset(), operator: text() }; }
PowerSign "an operator" = ("^" / "**") { return { at: offset(), operator: "^" }; }
Question "an operator" = "?"
OpenIndex "an operator" = "["
OpenCall "an operator" = "("
Sign "a value" = [-+!]
OpenGroup "a value" = "("
OpenList "a value" = "["

LineEnd "the end of the line" = "\n"
_ "" = " "*
__ "" = " "+
