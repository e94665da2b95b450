import { readFileSync, statSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, test } from "vitest"
import { readKeyFile } from "../../tools/fleet/key-file.js"
import { mpmesh, scratchFolder } from "../support/programs.js"

const HEX = "00112233445566778899aabbccddeeff".repeat(2)

function keyFile(content) {
  const file = join(scratchFolder(), "mesh.key")
  writeFileSync(file, content, { mode: 0o600 })
  return file
}

test("keygen writes a new private key each time, and never shows it", () => {
  const cwd = scratchFolder()
  const keys = ["a.key", "b.key"].map(name => {
    const { status, stdout, stderr } = mpmesh(["keygen", "--out", name], { cwd })
    expect(status).toBe(0)
    expect(statSync(join(cwd, name)).mode & 0o777).toBe(0o600)
    const text = readFileSync(join(cwd, name), "utf8")
    expect(text).toMatch(/^[0-9a-f]{64}\n$/)
    expect(stdout + stderr).not.toContain(text.slice(0, 8))
    return text
  })
  expect(keys[0]).not.toBe(keys[1])
})

test("keygen never overwrites", () => {
  const file = keyFile("precious")
  const { status, stderr } = mpmesh(["keygen", "--out", file])
  expect([status, readFileSync(file, "utf8")]).toEqual([2, "precious"])
  expect(stderr).toMatch(/exists already/)
})

test.for([
  ["capitals and a Windows line ending", `${HEX.toUpperCase()}\r\n`],
  ["UTF-16", Buffer.from(`\ufeff${HEX}\r\n`, "utf16le")],
  ["spaces between the bytes", HEX.replace(/../g, "$& ")],
])("a key file may have %s", ([, content]) => {
  expect(readKeyFile(keyFile(content)).toString("hex")).toBe(HEX)
})

test.for(["", HEX.slice(1), `${HEX}00`, `${HEX.slice(1)}g`])(
  "a bad key is refused unquoted (%#)",
  content => {
    const file = keyFile(content)
    expect(() => readKeyFile(file)).toThrow(
      expect.objectContaining({
        message: `${file}: a key is 64 hex digits and nothing else, as mpmesh keygen writes`,
      }),
    )
  },
)
