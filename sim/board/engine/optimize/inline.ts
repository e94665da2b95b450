// The VM allocates a frame for each call, which costs ten times what a field's read does. So before src/ is
// compiled, each call of an accessor is replaced by its body: of a function, or a method that no class overrides,
// that is one `return` or one statement, and that names nothing but its parameters, `this`, constants and other
// accessors. The source means the same without this, and is only slower.

import { createRequire } from "node:module"
import type TypeScript from "typescript"

type Node = TypeScript.Node
type Accessor = TypeScript.FunctionDeclaration | TypeScript.MethodDeclaration
/** The text that stands for each parameter, and for `this`. */
type Bindings = Map<Node | "this", string>

const GLOBALS = ["Buffer", "Infinity", "Math", "undefined"]
const AMBIENT_FILE = "/ambient.d.ts"
const AMBIENT = `
  interface Buffer { [index: number]: number; length: number; getAt(at: number, format: string): number }
  declare const Buffer: { alloc(size: number): Buffer; from(data: unknown, encoding?: string): Buffer }`

let ts: typeof TypeScript

/** By path: each source with its accessors inlined. */
export function inlineAccessors(sources: Map<string, string>): Map<string, string> {
  ts ??= createRequire(import.meta.url)("typescript")
  const options = {
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.Preserve,
    lib: ["lib.es2015.d.ts"],
    types: [],
  }
  const host = ts.createCompilerHost(options, true)
  const texts = new Map([...sources].map(([path, text]) => [path.replaceAll("\\", "/"), text]))
  texts.set(AMBIENT_FILE, AMBIENT)
  host.readFile = path => texts.get(path) ?? ts.sys.readFile(path)
  host.fileExists = path => texts.has(path)
  host.directoryExists = () => true
  const program = ts.createProgram([...texts.keys()], options, host)
  const files = [...sources.keys()].map(path => program.getSourceFile(path) as TypeScript.SourceFile)
  const inliner = new Inliner(program.getTypeChecker(), files)
  return new Map(
    [...sources.keys()].map((path, index) => [path, unchecked(files[index]) + inliner.rewrite(files[index])]),
  )
}

/**
 * A body in its caller's place can trip the type checker's narrowing. `tsc` has checked the original, unless it
 * is in a folder that only DeviceScript's compiler can read.
 */
function unchecked({ fileName }: TypeScript.SourceFile): string {
  return /\/src\/(wire|link|routing|messaging|services)\//.test(fileName) ? "// @ts-nocheck\n" : ""
}

class Inliner {
  private readonly overridden = new Set<Node>()
  private readonly bodies = new Map<Node, TypeScript.Expression | undefined>()

  constructor(
    private readonly checker: TypeScript.TypeChecker,
    files: TypeScript.SourceFile[],
  ) {
    for (const type of files.flatMap(file => file.statements.filter(ts.isClassDeclaration))) {
      for (const base of checker.getBaseTypes(checker.getTypeAtLocation(type) as TypeScript.InterfaceType)) {
        for (const { name } of type.members) {
          const inherited = name && base.getProperty(name.getText())?.valueDeclaration
          if (inherited) this.overridden.add(inherited)
        }
      }
    }
  }

  /** The text of `node`. Inside an accessor's body, `bindings` are its caller's arguments. */
  rewrite(node: Node, bindings?: Bindings): string {
    const inlined = ts.isCallExpression(node) && this.inlined(node, bindings)
    if (inlined) return inlined
    // An accessor may read its own class's private fields, and its callers now do.
    if (node.kind === ts.SyntaxKind.PrivateKeyword || node.kind === ts.SyntaxKind.ProtectedKeyword)
      return "public"
    if (bindings) {
      const bound =
        node.kind === ts.SyntaxKind.ThisKeyword ? "this" : ts.isIdentifier(node) && this.declarationOf(node)
      const text = (bound && bindings.get(bound)) || this.constantOf(node)
      if (text) return text
      if (ts.isAsExpression(node) && isPrimitive(node.type)) return this.rewrite(node.expression, bindings)
    }
    const source = node.getSourceFile().text
    let text = ""
    let at = ts.isSourceFile(node) ? 0 : node.getStart()
    node.forEachChild(child => {
      text += source.slice(at, child.getStart()) + this.rewrite(child, bindings)
      at = child.end
    })
    text += source.slice(at, node.end)
    // The tag keeps the method out of the image and the heap, unless a call of it is left.
    return ts.isMethodDeclaration(node) && this.bodyOf(node) ? `/** @devsWhenUsed */ ${text}` : text
  }

  private inlined(call: TypeScript.CallExpression, outer?: Bindings): string | undefined {
    const body = this.bodyFor(call)
    if (!body) return undefined
    const bindings: Bindings = new Map()
    for (const [parameter, argument] of this.argumentsOf(call)) {
      const text = this.rewrite(argument, outer)
      bindings.set(parameter, /^[\w.]+$/.test(text) ? text : `(${text})`)
    }
    const text = this.rewrite(body, bindings)
    // Without a semicolon before it, a statement that starts with a bracket would continue the last.
    if (ts.isExpressionStatement(call.parent)) return outer ? text : `{ ${text} }`
    return `${startsStatement(call) && !outer ? ";" : ""}(${text})`
  }

  /** The body to put in place of `call`, if that changes neither what is worked out nor in which order. */
  private bodyFor(call: TypeScript.CallExpression): TypeScript.Expression | undefined {
    const callee = this.declarationOf(call.expression)
    const body = callee && this.bodyOf(callee)
    if (!body || call.arguments.length !== (callee as Accessor).parameters.length) return undefined
    if (call.questionDotToken || ts.isOptionalChain(call) || call.arguments.some(ts.isSpreadElement))
      return undefined
    if (ts.isExpressionStatement(body.parent) && !ts.isExpressionStatement(call.parent)) return undefined
    const actsLast = this.isPure(body) || operandsOf(body).every(operand => this.isPure(operand))
    const fits = this.argumentsOf(call).every(([parameter, argument]) => {
      const type = this.checker.getTypeAtLocation(argument)
      // The compiler knows `getAt` by its buffer's type, which it may not find in what has none here.
      if (type.flags & ts.TypeFlags.Any && !this.isNumber(parameter)) return false
      if (
        ts.isIdentifier(argument) ||
        argument.kind === ts.SyntaxKind.ThisKeyword ||
        this.constantOf(argument)
      )
        return true
      return actsLast && this.isPure(argument) && this.uses(body, parameter) <= (isField(argument) ? 2 : 1)
    })
    return fits ? body : undefined
  }

  private argumentsOf(call: TypeScript.CallExpression): [Node | "this", Node][] {
    const callee = this.declarationOf(call.expression) as Accessor
    const pairs = callee.parameters.map((parameter, index): [Node | "this", Node] => [
      parameter,
      call.arguments[index],
    ])
    if (ts.isPropertyAccessExpression(call.expression)) pairs.push(["this", call.expression.expression])
    return pairs
  }

  private bodyOf(callee: Node): TypeScript.Expression | undefined {
    if (this.bodies.has(callee)) return this.bodies.get(callee)
    // Set first, so that a function which calls itself is none.
    this.bodies.set(callee, undefined)
    if (!(ts.isFunctionDeclaration(callee) || ts.isMethodDeclaration(callee)) || this.overridden.has(callee))
      return undefined
    const [only, ...more] = callee.body?.statements ?? []
    if (!only || more.length > 0 || !(ts.isReturnStatement(only) || ts.isExpressionStatement(only)))
      return undefined
    const isPlain = callee.parameters.every(
      ({ name, initializer, dotDotDotToken }) => ts.isIdentifier(name) && !initializer && !dotDotDotToken,
    )
    const isAsync = ts.getCombinedModifierFlags(callee) & ts.ModifierFlags.Async
    // The simulator finds by name the functions that it does not charge for.
    if (callee.name?.getText().endsWith("ForSimulator")) return undefined
    if (!isPlain || isAsync || !only.expression || !this.standsAlone(only.expression, callee))
      return undefined
    this.bodies.set(callee, only.expression)
    return only.expression
  }

  /** Whether `node` means the same in any file, given `callee`'s arguments. */
  private standsAlone(node: Node, callee: Node): boolean {
    const all = (nodes: readonly Node[]): boolean => nodes.every(other => this.standsAlone(other, callee))
    if (this.constantOf(node)) return true
    if (ts.isIdentifier(node))
      return this.declarationOf(node)?.parent === callee || GLOBALS.includes(node.text)
    if (ts.isPropertyAccessExpression(node)) return all([node.expression])
    if (ts.isAsExpression(node)) return isPrimitive(node.type) && all([node.expression])
    if (ts.isCallExpression(node) && this.bodyFor(node))
      return all(this.argumentsOf(node).map(([, argument]) => argument))
    if (ts.isFunctionLike(node) || ts.isObjectLiteralExpression(node) || ts.isTypeNode(node)) return false
    const assigned = assignedBy(node)
    return !(assigned && ts.isIdentifier(assigned)) && all(childrenOf(node))
  }

  /** Whether `node` only reads. */
  private isPure(node: Node): boolean {
    if (!ts.isCallExpression(node)) {
      const acts =
        assignedBy(node) ||
        ts.isNewExpression(node) ||
        ts.isAwaitExpression(node) ||
        ts.isDeleteExpression(node)
      return !acts && !ts.isFunctionLike(node) && childrenOf(node).every(child => this.isPure(child))
    }
    const callee = this.declarationOf(node.expression)
    const body = callee && this.bodyOf(callee)
    const reads = body ? this.isPure(body) : /\.getAt$|^Math\.(?!random)/.test(node.expression.getText())
    return reads && childrenOf(node).every(child => this.isPure(child))
  }

  private uses(node: Node, parameter: Node | "this"): number {
    if (node.kind === ts.SyntaxKind.ThisKeyword) return parameter === "this" ? 1 : 0
    if (ts.isIdentifier(node)) return this.declarationOf(node) === parameter ? 1 : 0
    return childrenOf(node).reduce((sum, child) => sum + this.uses(child, parameter), 0)
  }

  private isNumber(parameter: Node | "this"): boolean {
    return (
      parameter !== "this" &&
      (this.checker.getTypeAtLocation(parameter).flags & ts.TypeFlags.NumberLike) !== 0
    )
  }

  /** The text of a literal number, an enum's member, or a module's constant made of those. */
  private constantOf(node: Node): string | undefined {
    if (ts.isNumericLiteral(node)) return node.text
    if (ts.isParenthesizedExpression(node)) return this.constantOf(node.expression)
    if (ts.isPrefixUnaryExpression(node) && !assignedBy(node)) {
      const operand = this.constantOf(node.operand)
      return operand && `(${ts.tokenToString(node.operator)}${operand})`
    }
    if (ts.isBinaryExpression(node)) {
      const [left, right] = [this.constantOf(node.left), this.constantOf(node.right)]
      return left && right && `(${left} ${node.operatorToken.getText()} ${right})`
    }
    const declaration = this.declarationOf(node)
    if (declaration && ts.isEnumMember(declaration)) return `(${this.checker.getConstantValue(declaration)})`
    if (!declaration || !ts.isVariableDeclaration(declaration) || !declaration.initializer) return undefined
    const isConstant =
      declaration.parent.flags & ts.NodeFlags.Const && ts.isSourceFile(declaration.parent.parent.parent)
    return isConstant ? this.constantOf(declaration.initializer) : undefined
  }

  private declarationOf(node: Node): Node | undefined {
    if (!ts.isIdentifier(node) && !ts.isPropertyAccessExpression(node)) return undefined
    let symbol = this.checker.getSymbolAtLocation(node)
    if (symbol && symbol.flags & ts.SymbolFlags.Alias) symbol = this.checker.getAliasedSymbol(symbol)
    return symbol?.declarations?.length === 1 ? symbol.valueDeclaration : undefined
  }
}

function childrenOf(node: Node): Node[] {
  const children: Node[] = []
  node.forEachChild(child => void children.push(child))
  return children
}

/** What a call or an assignment works out before it acts. Anything else is its own operand. */
function operandsOf(node: Node): Node[] {
  return ts.isCallExpression(node) || assignedBy(node) ? childrenOf(node) : [node]
}

function assignedBy(node: Node): Node | undefined {
  const { FirstAssignment, LastAssignment, PlusPlusToken, MinusMinusToken } = ts.SyntaxKind
  if (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node))
    return node.operator === PlusPlusToken || node.operator === MinusMinusToken ? node.operand : undefined
  if (!ts.isBinaryExpression(node)) return undefined
  const operator = node.operatorToken.kind
  return operator >= FirstAssignment && operator <= LastAssignment ? node.left : undefined
}

/** As cheap to read twice as to keep. */
function isField(node: Node): boolean {
  return ts.isPropertyAccessExpression(node) && childrenOf(node.expression).length === 0
}

/** A cast to anything else may be what tells the compiler that it has a buffer. */
function isPrimitive(type: Node): boolean {
  return type.kind === ts.SyntaxKind.NumberKeyword
}

function startsStatement(node: Node): boolean {
  let outer = node
  while (!ts.isExpressionStatement(outer) && outer.parent?.getStart() === node.getStart())
    outer = outer.parent
  return ts.isExpressionStatement(outer) && "statements" in outer.parent
}
