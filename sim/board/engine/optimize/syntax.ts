// What the TypeScript compiler knows about src/.

import { createRequire } from "node:module"
import { posix } from "node:path"
import type TypeScript from "typescript"

export type Node = TypeScript.Node

/** Loaded with the first `Sources`, since it takes a second, and an installed package does not have it. */
export let ts: typeof TypeScript

const AMBIENT_FILE = "/ambient.d.ts"
const AMBIENT = `
  interface Buffer { [index: number]: number; length: number; getAt(at: number, format: string): number }
  declare const Buffer: { alloc(size: number): Buffer; from(data: unknown, encoding?: string): Buffer }`

export class Sources {
  readonly files: TypeScript.SourceFile[]
  readonly checker: TypeScript.TypeChecker
  /** The methods that override another, or that another overrides. */
  private readonly virtual = new Set<Node>()
  private readonly classes: TypeScript.Type[] = []

  constructor(sources: Map<string, string>) {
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
    this.files = [...sources.keys()].map(path => program.getSourceFile(path) as TypeScript.SourceFile)
    this.checker = program.getTypeChecker()
    for (const type of this.files.flatMap(file => file.statements.filter(ts.isClassDeclaration)))
      this.findOverrides(type)
  }

  /** The function or method that `call` is certain to reach. */
  calleeOf(
    call: TypeScript.CallExpression,
  ): TypeScript.FunctionDeclaration | TypeScript.MethodDeclaration | undefined {
    const callee = this.declarationOf(call.expression)
    if (
      !callee ||
      ts.isOptionalChain(call) ||
      call.arguments.some(ts.isSpreadElement) ||
      !this.isFixed(callee)
    )
      return undefined
    if (!ts.isPropertyAccessExpression(call.expression))
      return ts.isFunctionDeclaration(callee) ? callee : undefined
    if (isSole(callee.parent) && !isPlain(call.expression.expression)) return undefined
    // What is only shaped like the class, as a `Pick` of it is, may be another.
    const receiver = this.checker.getApparentType(this.checker.getTypeAtLocation(call.expression.expression))
    return ts.isMethodDeclaration(callee) && (receiver.symbol?.flags ?? 0) & ts.SymbolFlags.Class
      ? callee
      : undefined
  }

  /** Whether it is a plain function, or a method that is the same for every object of its class. */
  isFixed(node: Node): node is TypeScript.FunctionDeclaration | TypeScript.MethodDeclaration {
    const isMethod =
      ts.isMethodDeclaration(node) && ts.isClassDeclaration(node.parent) && !this.virtual.has(node)
    if (!isMethod && !ts.isFunctionDeclaration(node)) return false
    const { body, name, parameters, typeParameters } = node as TypeScript.MethodDeclaration
    return (
      body !== undefined &&
      !typeParameters &&
      // The simulator finds by name the functions that it does not charge for.
      !name.getText().endsWith("ForSimulator") &&
      !(
        ts.getCombinedModifierFlags(node as TypeScript.Declaration) &
        (ts.ModifierFlags.Async | ts.ModifierFlags.Static)
      ) &&
      parameters.every(
        ({ name, initializer, dotDotDotToken }) => ts.isIdentifier(name) && !initializer && !dotDotDotToken,
      )
    )
  }

  /** Whether something of `type` can be an object of the class `owner`, or of one that extends it. */
  mayBe(type: TypeScript.Type, owner: TypeScript.Type): boolean {
    const checker = this.checker
    return this.classes.some(
      heir => checker.isTypeAssignableTo(heir, owner) && checker.isTypeAssignableTo(heir, type),
    )
  }

  /** The text of a literal number, an enum's member, or a module's constant made of those. */
  constantOf(node: Node): string | undefined {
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
    if (declaration && ts.isEnumMember(declaration))
      return `(${JSON.stringify(this.checker.getConstantValue(declaration))})`
    if (!declaration || !ts.isVariableDeclaration(declaration) || !declaration.initializer) return undefined
    const isConstant =
      declaration.parent.flags & ts.NodeFlags.Const && ts.isSourceFile(declaration.parent.parent.parent)
    return isConstant ? this.constantOf(declaration.initializer) : undefined
  }

  declarationOf(node: Node): Node | undefined {
    if (!ts.isIdentifier(node) && !ts.isPropertyAccessExpression(node)) return undefined
    let symbol = this.checker.getSymbolAtLocation(node)
    if (symbol && symbol.flags & ts.SymbolFlags.Alias) symbol = this.checker.getAliasedSymbol(symbol)
    return symbol?.declarations?.length === 1 ? symbol.valueDeclaration : undefined
  }

  private findOverrides(type: TypeScript.ClassDeclaration): void {
    const checker = this.checker
    this.classes.push(checker.getTypeAtLocation(type))
    const bases = checker.getBaseTypes(checker.getTypeAtLocation(type) as TypeScript.InterfaceType)
    const extendsAny = type.heritageClauses?.some(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)
    // A base from DeviceScript's own packages is unknown here, and may call any of the methods.
    const isForeign = extendsAny && !bases.some(base => base.isClass())
    for (const member of type.members) {
      const inherited = member.name && bases[0]?.getProperty(member.name.getText())?.valueDeclaration
      if (inherited) this.virtual.add(inherited)
      if (inherited || isForeign) this.virtual.add(member)
    }
  }
}

export function childrenOf(node: Node): Node[] {
  const children: Node[] = []
  node.forEachChild(child => void children.push(child))
  return children
}

/** The source of `node`, with what `textOfChild` makes of each child in that child's place. */
export function textOf(node: Node, textOfChild: (child: Node) => string): string {
  const source = node.getSourceFile().text
  let text = ""
  let at = ts.isSourceFile(node) ? 0 : node.getStart()
  for (const child of childrenOf(node)) {
    text += source.slice(at, child.getStart()) + textOfChild(child)
    at = child.end
  }
  return text + source.slice(at, node.end)
}

/** The line by which `file` gets `name` from the module of `neighbour`. It goes last, so that modules still start in the same order. */
export function importOf(name: string, neighbour: Node, file: TypeScript.SourceFile): string {
  const path = posix.relative(posix.dirname(file.fileName), neighbour.getSourceFile().fileName)
  return `import { ${name} } from "./${path.replace(/\.ts$/, ".js")}"\n`
}

/** What an assignment, `++` or `--` changes. */
export function assignedBy(node: Node): Node | undefined {
  const { FirstAssignment, LastAssignment, PlusPlusToken, MinusMinusToken } = ts.SyntaxKind
  if (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node))
    return node.operator === PlusPlusToken || node.operator === MinusMinusToken ? node.operand : undefined
  if (!ts.isBinaryExpression(node)) return undefined
  const operator = node.operatorToken.kind
  return operator >= FirstAssignment && operator <= LastAssignment ? node.left : undefined
}

export function isThis(node: Node): boolean {
  return node.kind === ts.SyntaxKind.ThisKeyword
}

/** Whether it is a class that has only one object at a time, and says so. */
export function isSole(node: Node): boolean {
  return ts.isClassDeclaration(node) && ts.getJSDocTags(node).some(({ tagName }) => tagName.text === "sole")
}

/** The variable that holds that object. */
export function selfOf(owner: TypeScript.ClassDeclaration): string {
  return `${owner.name?.text}$`
}

/** Whether nothing is lost if `object` is never worked out. */
export function isPlain(object: Node): boolean {
  if (ts.isParenthesizedExpression(object) || ts.isAsExpression(object)) return isPlain(object.expression)
  if (ts.isPropertyAccessExpression(object)) return !ts.isOptionalChain(object) && isPlain(object.expression)
  return ts.isIdentifier(object) || isThis(object)
}
