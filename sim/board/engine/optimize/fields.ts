// Makes the fields in src/ cheaper before it is compiled. The source means the same without this, and is only slower.
//
// A board runs one node, so most classes have one object, and say so with the tag `@sole`. A field of such a class
// becomes a variable of its module, `Class$field`. The VM reads that in one step, where it would search each object on
// the way to the field.

import type TypeScript from "typescript"
import { assignedBy, importOf, isPlain, isSole, type Node, selfOf, Sources, textOf, ts } from "./syntax.js"

type Field = TypeScript.PropertyDeclaration | TypeScript.ParameterDeclaration
/** Where a field is read or written. */
type Use = TypeScript.PropertyAccessExpression | TypeScript.BindingElement

interface Variable {
  owner: TypeScript.ClassDeclaration
  field: Field
  name: string
  /** Whether the object has the field too, for code that knows it only by an interface or a base class. */
  isShared: boolean
}

/** By path. */
export function rewriteFields(texts: Map<string, string>): Map<string, string> {
  const sources = new Sources(texts)
  const rewriter = new Rewriter(sources)
  return new Map([...texts.keys()].map((path, index) => [path, rewriter.file(sources.files[index])]))
}

class Rewriter {
  private readonly variables: Variable[] = []
  private readonly uses = new Map<Node, Variable>()
  /** Those that the file in hand names. */
  private readonly named = new Set<Variable>()

  constructor(private readonly sources: Sources) {
    const usesByName = new Map<string, Use[]>()
    const visit = (node: Node): void => {
      if (isUse(node)) usesByName.set(fieldNameIn(node), [...(usesByName.get(fieldNameIn(node)) ?? []), node])
      node.forEachChild(visit)
    }
    sources.files.forEach(visit)
    for (const owner of sources.files.flatMap(file =>
      file.statements.filter(ts.isClassDeclaration).filter(isSole),
    )) {
      for (const { valueDeclaration: field, name } of sources.checker
        .getTypeAtLocation(owner)
        .getProperties()) {
        if (field && isField(field)) this.consider(owner, field, usesByName.get(name) ?? [])
      }
    }
  }

  file(file: TypeScript.SourceFile): string {
    this.named.clear()
    const body = this.text(file)
    const foreign = [...this.named].filter(({ owner }) => owner.getSourceFile() !== file)
    return body + foreign.map(({ name, owner }) => importOf(name, owner, file)).join("")
  }

  /** A field that changes can live in only one place, so every use of it must be known. */
  private consider(owner: TypeScript.ClassDeclaration, field: Field, namesakes: Use[]): void {
    const { checker } = this.sources
    const home = classOf(field)
    if (home !== owner && isSole(home)) return
    const ownerType = checker.getTypeAtLocation(owner)
    const known: Use[] = []
    let isShared = home !== owner
    for (const use of namesakes) {
      const object = objectOf(use)
      const type = checker.getApparentType(checker.getNonNullableType(checker.getTypeAtLocation(object)))
      const isOurs = type.getProperty(field.name.getText())?.valueDeclaration === field
      if (isOurs && isA(type, owner) && isPlain(object) && !ts.isOptionalChain(use)) known.push(use)
      else isShared ||= isOurs || this.sources.mayBe(type, ownerType)
    }
    if (known.length === 0 || (isShared && !isReadOnly(field))) return
    const variable = { owner, field, name: `${owner.name?.text}$${field.name.getText()}`, isShared }
    this.variables.push(variable)
    for (const use of known) this.uses.set(use, variable)
  }

  private text(node: Node): string {
    const variable = this.uses.get(node) ?? (ts.isIdentifier(node) ? this.standsFor(node) : undefined)
    if (variable) return this.nameAt(node, variable)
    if (isAssignment(node) && this.uses.has(node.left)) return this.assignment(node)
    if (ts.isVariableStatement(node)) return this.declarations(node)
    if (ts.isClassDeclaration(node) && isSole(node)) return this.soleClass(node)
    return textOf(node, child => this.text(child))
  }

  private nameAt(node: Node, variable: Variable): string {
    this.named.add(variable)
    if (ts.isShorthandPropertyAssignment(node.parent)) return `${node.getText()}: ${variable.name}`
    if (assignedBy(node.parent) !== node) return variable.name
    // TypeScript forbids assigning to an import, which DeviceScript compiles as it should.
    return variable.owner.getSourceFile() === node.getSourceFile()
      ? placesOf(variable)
      : `\n// @ts-ignore\n${variable.name}`
  }

  /** The cast gives a closure's parameters their types, without which DeviceScript would not know a buffer. */
  private assignment({ left, right }: TypeScript.BinaryExpression): string {
    return `${this.text(left)} = (${this.text(right)}) as typeof ${this.uses.get(left)?.name}`
  }

  /** The variable for which `name` is only a shorter name: a constant that was set to a read-only field. */
  private standsFor(name: TypeScript.Identifier): Variable | undefined {
    const declaration = this.sources.declarationOf(name)
    const isRead = !(ts.isPropertyAccessExpression(name.parent) && name.parent.name === name)
    return declaration && isRead ? this.aliased(declaration) : undefined
  }

  private aliased(declaration: Node): Variable | undefined {
    const use = ts.isVariableDeclaration(declaration) ? declaration.initializer : declaration
    const variable = use && this.uses.get(use)
    const isConstant = ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const
    return variable && isConstant && isReadOnly(variable.field) ? variable : undefined
  }

  private declarations(statement: TypeScript.VariableStatement): string {
    const [only, ...more] = statement.declarationList.declarations
    if (more.length === 0 && ts.isIdentifier(only.name) && this.aliased(only)) return ";"
    const elements = ts.isObjectBindingPattern(only.name) ? only.name.elements : []
    if (!elements.some(element => this.uses.has(element))) return textOf(statement, child => this.text(child))
    const keyword = statement.declarationList.getFirstToken()?.getText()
    const valueOf = (element: TypeScript.BindingElement): string =>
      this.uses.has(element)
        ? this.text(element)
        : `${this.text(only.initializer as Node)}.${fieldNameIn(element)}`
    return elements
      .map(element =>
        this.aliased(element) ? ";" : `${keyword} ${element.name.getText()} = ${valueOf(element)};`,
      )
      .join("")
  }

  private soleClass(owner: TypeScript.ClassDeclaration): string {
    const source = owner.getSourceFile().text
    const variables = this.variables.filter(variable => variable.owner === owner)
    const maker = owner.members.find(ts.isConstructorDeclaration)
    const fields = [...(maker?.parameters ?? []), ...owner.members].filter(isField)
    const isKept = (field: Field): boolean => !variables.some(one => one.field === field && !one.isShared)
    const methods = owner.members.filter(ts.isMethodDeclaration)
    return [
      source.slice(owner.getStart(), owner.members.pos),
      ...fields.filter(isKept).map(field => `${field.name.getText()}: ${this.typeOf(field)}`),
      this.constructorOf(owner, fields, variables),
      ...methods.map(method => source.slice(method.pos, method.getStart()) + this.text(method)),
      "}",
      ...variables.map(({ name, field }) => `export let ${name}: ${this.typeOf(field)}`),
    ].join("\n")
  }

  /** It sets the fields itself, where the language would: first of all, or right after `super`. */
  private constructorOf(owner: TypeScript.ClassDeclaration, fields: Field[], variables: Variable[]): string {
    const maker = owner.members.find(ts.isConstructorDeclaration)
    const inherited = variables
      .filter(({ field }) => !fields.includes(field))
      .map(({ name, field }) => `${name} = this.${field.name.getText()}`)
    const own = fields.flatMap(field => {
      const value = ts.isParameter(field)
        ? field.name.getText()
        : field.initializer && this.text(field.initializer)
      const variable = variables.find(one => one.field === field)
      return value ? `${variable ? placesOf(variable) : `this.${field.name.getText()}`} = ${value}` : []
    })
    const statements = (maker?.body?.statements ?? []).map(statement => this.text(statement))
    statements.splice(
      owner.heritageClauses?.[0].token === ts.SyntaxKind.ExtendsKeyword ? 1 : 0,
      0,
      `${selfOf(owner)} = this`,
      ...inherited,
      ...own,
    )
    const parameters = (maker?.parameters ?? []).map(one =>
      one.getText().slice(one.name.getStart() - one.getStart()),
    )
    return `constructor(${parameters}) {\n${statements.join(";\n")}\n}`
  }

  private typeOf(field: Field): string {
    const { checker } = this.sources
    return field.type?.getText() ?? checker.typeToString(checker.getTypeAtLocation(field))
  }
}

/** What an assignment in the class itself sets. */
function placesOf({ name, field, isShared }: Variable): string {
  return isShared ? `${name} = this.${field.name.getText()}` : name
}

/** Whether `type` is the class `owner`, or one that extends it. */
function isA(type: TypeScript.Type, owner: TypeScript.ClassDeclaration): boolean {
  const declared = (type as TypeScript.TypeReference).target ?? type
  return (
    type.symbol?.valueDeclaration === owner || (declared.getBaseTypes() ?? []).some(base => isA(base, owner))
  )
}

function isAssignment(node: Node): node is TypeScript.BinaryExpression {
  return ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.EqualsToken
}

function isField(node: Node): node is Field {
  return ts.isPropertyDeclaration(node) || ts.isParameterPropertyDeclaration(node, node.parent)
}

function isReadOnly(field: Field): boolean {
  return (ts.getCombinedModifierFlags(field) & ts.ModifierFlags.Readonly) !== 0
}

function classOf(field: Field): Node {
  return ts.isParameter(field) ? field.parent.parent : field.parent
}

function isUse(node: Node): node is Use {
  return (
    ts.isPropertyAccessExpression(node) ||
    (ts.isBindingElement(node) && ts.isObjectBindingPattern(node.parent))
  )
}

function fieldNameIn(use: Use): string {
  return ((ts.isBindingElement(use) && use.propertyName) || use.name).getText()
}

function objectOf(use: Use): Node {
  if (ts.isPropertyAccessExpression(use)) return use.expression
  const declaration = use.parent.parent
  return (ts.isVariableDeclaration(declaration) && declaration.initializer) || use.parent
}
