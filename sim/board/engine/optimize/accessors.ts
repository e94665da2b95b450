// Which calls can give way to their callee's body. An accessor is one `return` or one statement, and names nothing
// but its parameters, `this`, constants and other accessors.

import type TypeScript from "typescript"
import { assignedBy, childrenOf, isSole, isThis, type Node, type Sources, ts } from "./syntax.js"

export type Parameter = Node | "this"

const GLOBALS = ["Buffer", "Infinity", "Math", "undefined"]

export class Accessors {
  private readonly bodies = new Map<Node, TypeScript.Expression | undefined>()

  constructor(private readonly sources: Sources) {}

  /** The body to put in place of `call`, if that changes neither what is worked out nor in which order. */
  bodyFor(call: TypeScript.CallExpression): TypeScript.Expression | undefined {
    const callee = this.sources.calleeOf(call)
    const body = callee && this.bodyOf(callee)
    if (!body || call.arguments.length !== callee.parameters.length) return undefined
    if (ts.isExpressionStatement(body.parent) && !ts.isExpressionStatement(call.parent)) return undefined
    const actsLast = this.isPure(body) || operandsOf(body).every(operand => this.isPure(operand))
    const fits = this.argumentsOf(call).every(([parameter, argument]) => {
      // DeviceScript knows `getAt` by its buffer's type, which it may not find in what has none here.
      if (
        this.hasType(argument, ts.TypeFlags.Any) &&
        (parameter === "this" || !this.hasType(parameter, ts.TypeFlags.NumberLike))
      )
        return false
      if (parameter === "this" && isSole(callee.parent)) return true
      if (ts.isIdentifier(argument) || isThis(argument) || this.sources.constantOf(argument)) return true
      return (
        actsLast && this.isPure(argument) && this.uses(body, parameter) <= (this.isCheap(argument) ? 2 : 1)
      )
    })
    return fits ? body : undefined
  }

  argumentsOf(call: TypeScript.CallExpression): [Parameter, Node][] {
    const parameters = this.sources.calleeOf(call)?.parameters ?? []
    const pairs = parameters.map((parameter, index): [Parameter, Node] => [parameter, call.arguments[index]])
    if (ts.isPropertyAccessExpression(call.expression)) pairs.push(["this", call.expression.expression])
    return pairs
  }

  bodyOf(callee: Node): TypeScript.Expression | undefined {
    if (this.bodies.has(callee)) return this.bodies.get(callee)
    // Set first, so that a function which calls itself is none.
    this.bodies.set(callee, undefined)
    const [only, ...more] = (this.sources.isFixed(callee) && callee.body?.statements) || []
    if (!only || more.length > 0 || !(ts.isReturnStatement(only) || ts.isExpressionStatement(only)))
      return undefined
    if (only.expression && this.standsAlone(only.expression, callee)) this.bodies.set(callee, only.expression)
    return this.bodies.get(callee)
  }

  /** Whether `node` means the same in any file, given `callee`'s arguments. */
  private standsAlone(node: Node, callee: Node): boolean {
    const all = (nodes: Node[]): boolean => nodes.every(other => this.standsAlone(other, callee))
    if (this.sources.constantOf(node)) return true
    if (ts.isIdentifier(node))
      return this.sources.declarationOf(node)?.parent === callee || GLOBALS.includes(node.text)
    if (ts.isPropertyAccessExpression(node)) return all([node.expression])
    if (ts.isCallExpression(node) && this.bodyFor(node))
      return all(this.argumentsOf(node).map(([, argument]) => argument))
    if (ts.isFunctionLike(node) || ts.isObjectLiteralExpression(node) || ts.isTypeReferenceNode(node))
      return false
    const assigned = assignedBy(node)
    return !(assigned && ts.isIdentifier(assigned)) && all(childrenOf(node))
  }

  /** Whether `node` only reads. */
  private isPure(node: Node): boolean {
    if (
      assignedBy(node) ||
      ts.isNewExpression(node) ||
      ts.isAwaitExpression(node) ||
      ts.isDeleteExpression(node)
    )
      return false
    if (ts.isFunctionLike(node) || !childrenOf(node).every(child => this.isPure(child))) return false
    if (!ts.isCallExpression(node)) return true
    const callee = this.sources.calleeOf(node)
    const body = callee && this.bodyOf(callee)
    return body ? this.isPure(body) : /\.getAt$|^Math\.(?!random)/.test(node.expression.getText())
  }

  /** A field, or an offset from a row: as cheap to work out twice as to keep. */
  private isCheap(node: Node): boolean {
    if (ts.isBinaryExpression(node))
      return ts.isIdentifier(node.left) && this.sources.constantOf(node.right) !== undefined
    return ts.isPropertyAccessExpression(node) && childrenOf(node.expression).length === 0
  }

  private uses(node: Node, parameter: Parameter): number {
    if (isThis(node)) return parameter === "this" ? 1 : 0
    if (ts.isIdentifier(node)) return this.sources.declarationOf(node) === parameter ? 1 : 0
    return childrenOf(node).reduce((sum, child) => sum + this.uses(child, parameter), 0)
  }

  private hasType(node: Node, flags: TypeScript.TypeFlags): boolean {
    return (this.sources.checker.getTypeAtLocation(node).flags & flags) !== 0
  }
}

/** What a call or an assignment works out before it acts. Anything else is its own operand. */
function operandsOf(node: Node): Node[] {
  return ts.isCallExpression(node) || assignedBy(node) ? childrenOf(node) : [node]
}
