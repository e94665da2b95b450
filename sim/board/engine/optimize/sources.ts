import { readdirSync, readFileSync } from "node:fs"
import { packagePath } from "../../../../files/package.js"
import { kept } from "../kept.js"
import { rewriteCalls } from "./calls.js"
import { rewriteFields } from "./fields.js"

let rewritten: Map<string, string> | undefined

/** All of src/ by path, with its calls and fields made cheaper. A package ships the result, and so needs no TypeScript. */
export function rewrittenSources(): Map<string, string> {
  if (rewritten) return rewritten
  const paths = readdirSync(packagePath("src"), { recursive: true, encoding: "utf8" })
    .filter(name => name.endsWith(".ts"))
    .map(name => name.replaceAll("\\", "/"))
    .sort()
    .map(name => packagePath("src", name))
  const texts = paths.map(path => readFileSync(path, "utf8"))
  const json = kept("json", texts, () => {
    const sources = rewriteFields(rewriteCalls(new Map(paths.map((path, index) => [path, texts[index]]))))
    return Buffer.from(JSON.stringify([...sources.values()]))
  })
  const results: string[] = JSON.parse(json.toString())
  return (rewritten = new Map(paths.map((path, index) => [path, results[index]])))
}

/** The names of the functions in those sources, but for the ones that the simulator must find in an image. */
export function stackFunctions(): Set<string> {
  const declared = [...rewrittenSources().values()].flatMap(text => [
    ...text.matchAll(/\bfunction ([\w$]+)\(/g),
  ])
  return new Set(declared.map(([, name]) => name).filter(name => !name.endsWith("ForSimulator")))
}
