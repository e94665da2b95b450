import { createCipheriv } from "node:crypto"
import fc from "fast-check"
import { expect, test } from "vitest"
import { linesOf, startBoard } from "./bridge-board.js"
import { returned } from "./bridge-talk.js"

const KEY = "c4".repeat(32)
const NONCE = "07".repeat(13)
const TEXT = "5a".repeat(200)

const hex = (minLength, maxLength = minLength) =>
  fc.uint8Array({ minLength, maxLength, size: "max" }).map(bytes => Buffer.from(bytes).toString("hex"))

function sealedByOpenSsl(key, nonce, authTagLength, text) {
  const cipher = createCipheriv("aes-256-ccm", Buffer.from(key, "hex"), Buffer.from(nonce, "hex"), {
    authTagLength,
  })
  return cipher.update(text, "hex", "hex") + cipher.final("hex") + cipher.getAuthTag().toString("hex")
}

test("the bridge's cipher is AES-256-CCM, and refuses a text with any bit changed", context => {
  const board = startBoard(context)
  const tagBytes = fc.constantFrom(4, 6, 8, 10, 12, 14, 16)
  const property = fc.property(
    hex(32),
    hex(13),
    tagBytes,
    hex(1, 256),
    fc.nat(),
    (key, nonce, tag, text, bit) => {
      const sealed = sealedByOpenSsl(key, nonce, tag, text)
      expect(board("encrypt", key, nonce, tag, text)).toEqual([`text ${sealed}`])
      expect(board("decrypt", key, nonce, tag, sealed)).toEqual([`text ${text}`])
      const changed = Buffer.from(sealed, "hex")
      changed[(bit >> 3) % changed.length] ^= 1 << (bit & 7)
      expect(board("decrypt", key, nonce, tag, changed.toString("hex"))).toEqual(["mismatch"])
    },
  )
  fc.assert(property, { numRuns: 300 })
})

test("a frame sets the engine up twice, whatever its length", context => {
  const board = startBoard(context)
  const [sealed] = linesOf("text", board("encrypt", KEY, NONCE, 8, TEXT))
  expect(returned(board("engine-calls"))).toBe(2)
  board("decrypt", KEY, NONCE, 8, sealed)
  expect(returned(board("engine-calls"))).toBe(4)
})

test.for(["encrypt", "decrypt"])(
  "the runtime is left to %s what the engine fails at, or is too long",
  (verb, context) => {
    const board = startBoard(context)
    for (const call of [1, 2]) {
      board("fail-engine-call", call)
      expect(linesOf("stock", board(verb, KEY, NONCE, 8, TEXT))).toEqual([`${verb} ${TEXT}`])
    }
    const long = "5a".repeat(verb === "encrypt" ? 257 : 257 + 8)
    expect(linesOf("stock", board(verb, KEY, NONCE, 8, long))).toEqual([`${verb} ${long}`])
  },
)
