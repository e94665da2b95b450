import type { Settings } from "../../../src/wire/settings.js"
import type { Board } from "../board.js"
import { BytecodeFirmware, type BytecodeOptions } from "../engine/bytecode.js"
import { buildFlashStore } from "../engine/flash-store.js"
import { PROGRAM_ENTRY, readEntry, STORE_BYTES } from "../engine/store-format.js"
import { SLOT_BYTES } from "./manifest.js"
import { addOwner, readOwner } from "./owner.js"
import { SlotsPart } from "./part.js"

/** A board with a chip's whole store, flashed to take the updates that are signed for `publicKey`. */
export function updatableFirmware(
  options: BytecodeOptions & { image: Buffer },
  settings: Settings,
  publicKey: Buffer,
): BytecodeFirmware {
  const store = Buffer.concat([buildFlashStore(options.image, settings, STORE_BYTES)], STORE_BYTES)
  addOwner(store, { publicKey, serial: 0 })
  return new BytecodeFirmware(store, { ...options, flashBytes: STORE_BYTES })
}

/** As on a chip, a board has program slots if its store has a public key, and a program that fits one. */
export function slotsFor(board: Board): SlotsPart | undefined {
  const { firmware } = board
  if (!(firmware instanceof BytecodeFirmware) || firmware.flash.length !== STORE_BYTES) return undefined
  const store = Buffer.from(firmware.flash)
  const owner = readOwner(store)
  const fits = (readEntry(store, PROGRAM_ENTRY)?.length ?? Infinity) <= SLOT_BYTES
  return owner && fits ? new SlotsPart(board, store, owner) : undefined
}
