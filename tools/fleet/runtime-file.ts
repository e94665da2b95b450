import { readFileSync, statSync } from "node:fs"
import { InputError } from "../../files/errors.js"
import { type Board, CHIPS } from "./catalog.js"
import { STORE_OFFSET } from "./store.js"

/** Bytes, and the flash address that they go to. */
export interface FlashPiece {
  offset: number
  bytes: Buffer
}

export interface Runtime extends FlashPiece {
  hasBridge: boolean
}

/** From `esp_image_header_t` in ESP-IDF. */
const IMAGE_MAGIC = 0xe9
const CHIP_ID_AT = 12
const HEADER_BYTES = 24

/** A line that boards/espnow/radio_espnow.c prints, and the stock runtime does not hold. */
const BRIDGE_MARK = "espnow: on channel"

export function readRuntime(file: string, board: Board): Runtime {
  const refusal = (cause: string) => new InputError(cause, { file })
  const stats = statSync(file, { throwIfNoEntry: false })
  if (!stats?.isFile()) throw refusal("no such runtime file; docs/bridge.md says how to build one")

  const named = /-(0x[0-9a-f]+)\.bin$/i.exec(file)
  const offset = named ? Number(named[1]) : board.chip.runtimeOffset
  if (offset + stats.size > STORE_OFFSET)
    throw refusal(
      `it is too large, and runs into the flash store at ${hex(STORE_OFFSET)}; give the runtime alone`,
    )

  const bytes = readFileSync(file)
  if (bytes.length < HEADER_BYTES || bytes[0] !== IMAGE_MAGIC)
    throw refusal("this is not an ESP32 image; give the .bin file that the runtime's build leaves in dist/")
  const chip = Object.values(CHIPS).find(({ imageId }) => imageId === bytes.readUInt16LE(CHIP_ID_AT))
  if (chip !== board.chip)
    throw refusal(
      `it is built for ${chip?.name ?? "another chip"}, but ${board.id} has an ${board.chip.name}`,
    )
  if (offset !== chip.runtimeOffset)
    throw refusal(
      `this is only part of a runtime; give the file whose name ends in -${hex(chip.runtimeOffset)}.bin`,
    )
  return { offset, bytes, hasBridge: bytes.includes(BRIDGE_MARK) }
}

/**
 * One piece for one write. A board restarts after each write, and on native USB it may come back as another
 * port, or as none that esptool can use.
 */
export function joinPieces(store: Buffer, runtime?: FlashPiece): FlashPiece {
  if (!runtime) return { offset: STORE_OFFSET, bytes: store }
  const erased = Buffer.alloc(STORE_OFFSET - runtime.offset - runtime.bytes.length, 0xff)
  return { offset: runtime.offset, bytes: Buffer.concat([runtime.bytes, erased, store]) }
}

export function hex(offset: number): string {
  return `0x${offset.toString(16)}`
}
