import { expect, test } from "vitest"
import { decryptOnce } from "../../sim/board/engine/recent-frames.js"
import { NONCE_BYTES } from "../../src/wire/frame.js"
import { encrypt } from "../../sim/board/engine/cipher.js"

const key = Buffer.alloc(32, 1)
const nonce = Buffer.alloc(NONCE_BYTES, 2)
const plain = Buffer.from("a reading")
const sealed = encrypt(key, nonce, plain)
const flipped = bytes => Buffer.from(bytes).fill(bytes[0] ^ 1, 0, 1)

test.each([
  ["key", flipped(key), nonce, sealed],
  ["nonce", key, flipped(nonce), sealed],
  ["text", key, nonce, flipped(sealed)],
])("a frame that one node has opened stays shut with another %s", (_, ...wrong) => {
  expect(decryptOnce(key, nonce, sealed)).toEqual(plain)
  expect(decryptOnce(...wrong)).toBeNull()
  expect(decryptOnce(key, nonce, sealed)).toEqual(plain)
})

test("what one node does to its packet, the next does not see", () => {
  decryptOnce(key, nonce, sealed).fill(0)
  expect(decryptOnce(key, nonce, sealed)).toEqual(plain)
})
