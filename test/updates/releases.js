// Stores, programs and records for the tests of the program slots.

import { bundledProgram, compileProgram } from "../../sim/board/engine/compiler.js"
import { readEntry, storedProgram } from "../../sim/board/engine/store-format.js"
import { cut, signRelease } from "../../sim/board/slots/manifest.js"
import { pointOf } from "../../sim/board/slots/owner.js"
import { Random } from "../../sim/random.js"
import { newSigningKey } from "../../tools/fleet/signing-key.js"
import { buildStore } from "../../tools/fleet/store.js"

export const KEY = newSigningKey()
export const NODE = 7
export const HOME = 1
export const FLASHED_SERIAL = 100

const image = compileProgram(bundledProgram("programs/mp-aomdv"))
export const storeWith = owner =>
  buildStore({ file: "main.ts", image }, { id: NODE, open: true }, undefined, owner)
export const STORE = storeWith({ publicKey: pointOf(KEY), serial: FLASHED_SERIAL })
export const FLASHED = readEntry(STORE, "*prog")

/** The slots run nothing themselves, so any bytes will do. */
export const programOf = (bytes, seed = 1) => storedProgram(new Random(seed, "program").bytes(bytes))

export const releaseOf = (program, serial, terms = {}, key = KEY) =>
  signRelease(program, { serial, home: HOME, ordered: [NODE], offered: [], ...terms }, key)

export function record(type, ...fields) {
  const body = Buffer.concat(fields.map(field => Buffer.from(field, "hex")))
  return Buffer.concat([Buffer.of((body.length + 1) & 0xff, (body.length + 1) >> 8, type), body])
}

export const INQUIRE = record(0x10, [NODE, 0])
export const INSTALL = record(0x14)
export const CONFIRM = record(0x15)
export const stage = (index, bytes) => record(0x11, "0000000000", [index, 0], bytes)
export const commit = page => record(0x12, [page])

const PHASES = ",lacking,carrying,due,onTrial,offered,updated,threw,unheard,keptRestarting".split(",")
const REFUSALS = [undefined, "forged", "older", "altered", "malformed", "untimely"]

/** The one State that answers a record. */
export function ask(rig, question = INQUIRE) {
  const [hex, ...others] = rig.do("send", question).records
  if (others.length > 0 || !hex?.startsWith("0f0090")) throw new Error(`not one State: ${[hex, ...others]}`)
  return readState(hex)
}

export function readState(hex) {
  const state = Buffer.from(hex, "hex")
  return {
    serial: state.readUInt32LE(3),
    held: state[7],
    phase: PHASES[state[9]],
    refusal: REFUSALS[state[10]],
  }
}

export function stagePage(rig, bytes) {
  cut(bytes, 200).forEach((piece, index) => rig.do("send", stage(index, piece)))
}

export function givePage(rig, page, bytes) {
  stagePage(rig, bytes)
  return ask(rig, commit(page))
}

/** Gives the pages that the board lacks, and returns its last State. */
export function give(rig, release) {
  let state = ask(rig)
  if (state.serial !== release[0].readUInt32LE(4)) state = givePage(rig, 0, release[0])
  while (!state.refusal && state.held < release.length) state = givePage(rig, state.held, release[state.held])
  return state
}

/** Leaves the board booted, on trial. */
export function install(rig, release) {
  give(rig, release)
  rig.do("send", INSTALL)
  rig.boot()
  ask(rig)
}

export function update(rig, release) {
  install(rig, release)
  return ask(rig, CONFIRM)
}
