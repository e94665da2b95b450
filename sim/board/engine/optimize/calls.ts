// Makes the calls in src/ cheaper before it is compiled. The source means the same without this, and is only slower.
//
// A call of an accessor gives way to its body. Any other method whose class is known at the call becomes a function,
// `Class$method`, which the VM need not look up, and which takes no heap. A `@sole` class's object is not even passed.

import type TypeScript from "typescript"
import { Accessors, type Parameter } from "./accessors.js"
import { childrenOf, importOf, isSole, isThis, type Node, selfOf, Sources, textOf, ts } from "./syntax.js"

/** The text that stands for each parameter, and for `this`. */
type Bindings = Map<Parameter, string>

const SELF = "self$"
/** Keeps a method out of the image unless a call of it is left. */
const WHEN_USED = "/** @devsWhenUsed */"
/** `tsc` has checked these folders. A body in its caller's place could trip a second check's narrowing. */
const CHECKED = /\/src\/(wire|link|routing|messaging|services)\//

/** By path. */
export function rewriteCalls(texts: Map<string, string>): Map<string, string> {
  const sources = new Sources(texts)
  const rewriter = new Rewriter(sources)
  return new Map([...texts.keys()].map((path, index) => [path, rewriter.file(sources.files[index])]))
}

class Rewriter {
  private readonly accessors: Accessors
  /** The methods that become functions, and those of them that the file in hand calls. */
  private readonly lifted = new Set<Node>()
  private readonly called = new Set<TypeScript.MethodDeclaration>()
  /** By name: the objects on which the VM will still look a member up. */
  private readonly lookups = new Map<string, Node[]>()

  constructor(private readonly sources: Sources) {
    this.accessors = new Accessors(sources)
    const visit = (node: Node): void => {
      const callee = ts.isCallExpression(node) && sources.calleeOf(node)
      if (callee && ts.isMethodDeclaration(callee) && !this.accessors.bodyFor(node)) this.lifted.add(callee)
      // The name of a callee that is known is not looked up, though what it is called on may be.
      const parts = callee ? [...childrenOf(node.expression), ...node.arguments] : childrenOf(node)
      if (ts.isPropertyAccessExpression(node))
        this.lookups.set(node.name.text, [...(this.lookups.get(node.name.text) ?? []), node.expression])
      parts.forEach(visit)
    }
    sources.files.forEach(visit)
  }

  file(file: TypeScript.SourceFile): string {
    this.called.clear()
    const body = this.text(file, new Map())
    const imports = [...this.called]
      .filter(method => method.getSourceFile() !== file)
      .map(method => importOf(functionName(method), method, file))
    return (CHECKED.test(file.fileName) ? "// @ts-nocheck\n" : "") + body + imports.join("")
  }

  private text(node: Node, bindings: Bindings, isMoved = false): string {
    const call = ts.isCallExpression(node) && this.call(node, bindings, isMoved)
    if (call) return call
    // A body may name its own class's private members, and it is leaving the class.
    if (node.kind === ts.SyntaxKind.PrivateKeyword || node.kind === ts.SyntaxKind.ProtectedKeyword)
      return "public"
    const parameter = isThis(node)
      ? "this"
      : isMoved && ts.isIdentifier(node) && this.sources.declarationOf(node)
    const replacement = (parameter && bindings.get(parameter)) || (isMoved && this.sources.constantOf(node))
    if (replacement) return replacement
    if (ts.isMethodDeclaration(node) && this.isNeedless(node)) return ""
    if (ts.isMethodDeclaration(node) && this.lifted.has(node)) {
      const names = node.parameters.map(({ name }) => name.getText())
      return `${WHEN_USED} ${node.name.getText()}(${parametersOf(node)})${resultOf(node)} { return ${callOf(node, "this", names)} }`
    }

    const mark = ts.isMethodDeclaration(node) && this.accessors.bodyOf(node) ? `${WHEN_USED} ` : ""
    const text = mark + textOf(node, child => this.text(child, bindings, isMoved))
    if (!ts.isClassDeclaration(node)) return text
    const methods = node.members.filter(ts.isMethodDeclaration).filter(method => this.lifted.has(method))
    const self = isSole(node) ? `\nlet ${selfOf(node)}: ${node.name?.text}` : ""
    return text + self + methods.map(method => this.asFunction(method, node)).join("")
  }

  /** `isMoved` inside an accessor's body that is going to its caller. */
  private call(call: TypeScript.CallExpression, bindings: Bindings, isMoved: boolean): string | undefined {
    const text = (node: Node): string => this.text(node, bindings, isMoved)
    const body = this.accessors.bodyFor(call)
    if (body) {
      const pairs = this.accessors.argumentsOf(call)
      const inner = new Map(pairs.map(([parameter, argument]) => [parameter, bracketed(text(argument))]))
      const inlined = this.text(body, inner, true)
      if (ts.isExpressionStatement(call.parent)) return isMoved ? inlined : `{ ${inlined} }`
      // Without a semicolon before it, a statement that starts with a bracket would continue the last.
      return `${startsStatement(call) && !isMoved ? ";" : ""}(${inlined})`
    }
    const callee = this.sources.calleeOf(call)
    if (!callee || !ts.isMethodDeclaration(callee)) return undefined
    this.called.add(callee)
    const receiver = (call.expression as TypeScript.PropertyAccessExpression).expression
    return callOf(callee, text(receiver), call.arguments.map(text))
  }

  /**
   * Whether nothing can look up a method of the stack's inner layers any more. The compiler would still link it if
   * anything else had its name.
   */
  private isNeedless(method: TypeScript.MethodDeclaration): boolean {
    const { checker } = this.sources
    if (
      !CHECKED.test(method.getSourceFile().fileName) ||
      !(this.lifted.has(method) || this.accessors.bodyOf(method))
    )
      return false
    const owner = checker.getTypeAtLocation(method.parent)
    return !this.lookups.get(method.name.getText())?.some(object => {
      const type = checker.getApparentType(checker.getNonNullableType(checker.getTypeAtLocation(object)))
      const member = type.getProperty(method.name.getText())
      return member?.valueDeclaration === method || this.sources.mayBe(type, owner)
    })
  }

  private asFunction(method: TypeScript.MethodDeclaration, owner: TypeScript.ClassDeclaration): string {
    const body = this.text(method.body as Node, new Map([["this", isSole(owner) ? selfOf(owner) : SELF]]))
    const self = isSole(owner) ? "" : `${SELF}: ${owner.name?.text}, `
    return `\nexport function ${functionName(method)}(${self}${parametersOf(method)})${resultOf(method)} ${body}`
  }
}

function callOf(method: TypeScript.MethodDeclaration, receiver: string, values: string[]): string {
  return `${functionName(method)}(${isSole(method.parent) ? values : [receiver, ...values]})`
}

function functionName(method: TypeScript.MethodDeclaration): string {
  return `${(method.parent as TypeScript.ClassDeclaration).name?.text}$${method.name.getText()}`
}

function parametersOf(method: TypeScript.MethodDeclaration): string {
  return method.parameters.map(parameter => parameter.getText()).join(", ")
}

function resultOf({ type }: TypeScript.MethodDeclaration): string {
  return type ? `: ${type.getText()}` : ""
}

function bracketed(text: string): string {
  return /^[\w.$]+$/.test(text) ? text : `(${text})`
}

function startsStatement(node: Node): boolean {
  let outer = node
  while (!ts.isExpressionStatement(outer) && outer.parent?.getStart() === node.getStart())
    outer = outer.parent
  return ts.isExpressionStatement(outer) && "statements" in outer.parent
}
