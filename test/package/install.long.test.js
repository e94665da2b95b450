// The package as a user gets it, outside the checkout. npm takes dependencies from its cache where it can.

import { execFile } from "node:child_process"
import { copyFileSync, existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { pathToFileURL } from "node:url"
import { promisify } from "node:util"
import { expect, test } from "vitest"
import { packagePath } from "../../files/package.js"
import { needProgram, scratchFolder } from "../support/programs.js"

const TIMEOUT_MS = 900_000
const NO_REGISTRY = /ENOTFOUND|EAI_AGAIN|ECONNREFUSED|ENETUNREACH|ETIMEDOUT|ENOTCACHED/

// What `npm test` tells its children about this package must not reach another.
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^npm_(package|lifecycle|config_local_prefix)|^NODE_ENV$/.test(name),
    ),
  ),
  NO_UPDATE_NOTIFIER: "1",
  npm_config_prefer_offline: "true",
  npm_config_audit: "false",
  npm_config_fund: "false",
  npm_config_fetch_retries: "0",
}

/** Returns a function that runs a command in `cwd`, expects success and gives its output. */
function shellIn(context, cwd) {
  return async (command, ...args) => {
    const ended = await promisify(execFile)(command, args, { cwd, env }).catch(failure => failure)
    const { stdout, stderr } = ended
    const status = ended instanceof Error ? (ended.code ?? ended.signal) : 0
    if (status !== 0 && NO_REGISTRY.test(stderr) && !process.env.CI)
      context.skip("npm cannot reach its registry")
    expect(status, `${command} ${args.join(" ")}\n${stdout}${stderr}`).toBe(0)
    return stdout
  }
}

/** The checkout's last commit. */
function gitUrl(context) {
  needProgram(context, "git")
  if (!existsSync(packagePath(".git"))) context.skip("this copy is not a git checkout")
  return pathToFileURL(packagePath()).href
}

async function tarball(context) {
  const folder = scratchFolder()
  await shellIn(context, packagePath())("npm", "pack", "--ignore-scripts", "--pack-destination", folder)
  return join(folder, readdirSync(folder)[0])
}

const TYPED = `
import { defineScenario, simulate, type Summary } from "mp-aomdv/sim"

const summary: Summary = simulate(defineScenario({ links: [{ from: 1, to: 2 }], flows: { from: 1, to: 2 } }))
export const delivered: number = summary.delivered
// @ts-expect-error There is no such engine.
defineScenario({ engine: "steam" })
`

test.for([
  ["an npm pack tarball", tarball],
  ["a git URL", context => `git+${gitUrl(context)}`],
])("a new project works with the package from %s", { timeout: TIMEOUT_MS }, async ([, source], context) => {
  if (source !== tarball && !process.env.CI) context.skip("it builds everything again; set CI=1 to run it")
  const project = scratchFolder()
  const run = shellIn(context, project)
  const bin = name => join(project, "node_modules", ".bin", name)
  const example = name => join(project, "node_modules", "mp-aomdv", "examples", "programs", name)
  writeFileSync(
    join(project, "package.json"),
    JSON.stringify({ name: "garden", version: "1.0.0", type: "module" }),
  )
  await run("npm", "install", await source(context))

  const bundled = JSON.parse(await run(bin("mpmesh"), "sim", "three-paths", "--duration", "5", "--json"))
  expect(bundled).toMatchObject({ engine: "bytecode", crashes: [] })
  expect(bundled.delivered).toBeGreaterThan(0)

  mkdirSync(join(project, "src"))
  writeFileSync(join(project, "devsconfig.json"), "{}")
  copyFileSync(example("hello.ts"), join(project, "src", "main.ts"))
  await run(bin("devs"), "build")
  expect(existsSync(join(project, ".devicescript", "bin", "bytecode.devs"))).toBe(true)
  expect(await run(bin("mpmesh"), "sim", "--program", "src/main.ts", "--duration", "5")).toContain(
    "node 1: 4 says hello",
  )

  if (source !== tarball) return
  for (const name of ["hello.ts", "hello.test.js"]) copyFileSync(example(name), join(project, "src", name))
  expect(await run(process.execPath, "--test", "--test-reporter=tap", "src/hello.test.js")).toContain(
    "# pass 1",
  )
  writeFileSync(join(project, "typed.ts"), TYPED)
  const nodeTypes = ["--typeRoots", packagePath("node_modules", "@types"), "--types", "node"]
  const options = ["--noEmit", "--strict", "--skipLibCheck", "--module", "nodenext", ...nodeTypes]
  await run(process.execPath, packagePath("node_modules", "typescript", "bin", "tsc"), ...options, "typed.ts")
})

// Each of these installs and builds everything once more.
test.runIf(process.env.CI).for([
  ["npm start", [["npm", "start"]]],
  ["npm test", [["npm", "test", "--", "test/files/csv-cell"]]],
  [
    "the bin file, after npm ci --ignore-scripts",
    [
      ["npm", "ci", "--ignore-scripts"],
      [process.execPath, "bin/mpmesh.js", "sim", "three-paths"],
    ],
  ],
])("a fresh clone sets itself up for %s", { timeout: TIMEOUT_MS }, async ([, commands], context) => {
  const run = shellIn(context, scratchFolder())
  await run("git", "clone", "--quiet", gitUrl(context), ".")
  let output
  for (const command of commands) output = await run(...command)
  expect(output).toMatch(/delivered|passed/i)
})
