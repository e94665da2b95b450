import { expect, test } from "vitest"
import { compileProgram } from "../../sim/board/engine/compiler.js"
import { Vm } from "../../sim/board/engine/vm.js"
import { Random } from "../../sim/random.js"
import { TAG_BYTES } from "../../src/wire/frame.js"
import { scratchFile } from "../support/programs.js"
import { startBoard } from "./bridge-board.js"

/** Writes a key, a nonce, a text and what the runtime makes of them, for each size of text and of tag. */
const PROGRAM = `
import * as ds from "@devicescript/core"
const runtime = ds as any
runtime._socketOpen("test", 1)
for (let size = 0; size <= 256; size++) {
  for (const tagBytes of [${TAG_BYTES}, size % 17]) {
    const parts: any[] = [Buffer.alloc(32), Buffer.alloc(13), Buffer.alloc(size)]
    for (const part of parts) part.fillRandom()
    parts.push(parts[2].encrypt("aes-256-ccm", parts[0], parts[1], tagBytes))
    for (const part of parts) runtime._socketWrite(part)
  }
  await ds.sleep(1)
}`

test("the bridge's cipher gives the runtime's own bytes, for every size of text and of tag", context => {
  const board = startBoard(context)
  const written = []
  const random = new Random(1, "cipher")
  let nowMs = 1
  const vm = new Vm({
    nowMs: () => nowMs,
    randomBytes: count => random.bytes(count),
    socket: { open: () => 0, close() {}, write: bytes => (written.push(bytes.toString("hex")), 0) },
  })
  vm.deploy(compileProgram(scratchFile("cipher.ts", PROGRAM)))
  for (; nowMs < 2000; nowMs++) vm.step()
  expect(written.length).toBe(4 * 257 * 2)

  for (let at = 0; at < written.length; at += 4) {
    const [key, nonce, text, sealed] = written.slice(at, at + 4)
    const tagBytes = (sealed.length - text.length) / 2
    expect(board("encrypt", key, nonce, tagBytes, text)).toEqual([`text ${sealed}`])
    expect(board("decrypt", key, nonce, tagBytes, sealed)).toEqual([`text ${text}`])
  }
})
