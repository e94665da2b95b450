import * as ds from "@devicescript/core"
import { randomBuffer } from "@devicescript/crypto"
import type { Platform } from "../link/context.js"
import { TAG_BYTES } from "../wire/frame.js"
import type { Reserve } from "./reserve.js"

// The runtime's own entry points, under `Socket.send` and `encrypt`. Those check their arguments in
// bytecode on every call, which costs as much as sealing a short frame.
type Runtime = typeof ds & { _socketWrite(data: Buffer): number }
type Cipher = { encrypt(algorithm: string, key: Buffer, nonce: Buffer, tagBytes: number): Buffer }
const ALGORITHM = "aes-256-ccm"
const DECRYPT = 0x1000

/**
 * The stack's platform on the DeviceScript VM.
 * @sole
 */
export class Board implements Platform {
  constructor(
    private readonly key: Buffer,
    readonly reserve: Reserve,
  ) {}

  write(record: Buffer): boolean {
    return (ds as Runtime)._socketWrite(record) === 0
  }

  encrypt(plain: Buffer, nonce: Buffer): Buffer {
    return (plain as unknown as Cipher).encrypt(ALGORITHM, this.key, nonce, TAG_BYTES)
  }

  decrypt(sealed: Buffer, nonce: Buffer): Buffer | null {
    try {
      return (sealed as unknown as Cipher).encrypt(ALGORITHM, this.key, nonce, DECRYPT + TAG_BYTES)
    } catch {
      return null
    }
  }

  randomBytes(count: number): Buffer {
    return randomBuffer(count)
  }
}
