// An update of a field on the native engine, which is quick: the real updater, slots and campaign, but no programs.
// What a program would do is looked up by its version.

import {
  FIRST_PROGRAM_AT,
  STORE_BYTES,
  storedProgram,
  versionOfProgram,
} from "../../sim/board/engine/store-format.js"
import { pointOf } from "../../sim/board/slots/owner.js"
import { SlotsPart } from "../../sim/board/slots/part.js"
import { defineScenario, Simulation } from "../../sim/index.js"
import { Random } from "../../sim/random.js"
import { Feature, newUsbMessage, UsbAt } from "../../src/programs/usb/messages.js"
import { UpdateUsb } from "../../src/programs/usb/updates.js"
import { takeAsk, takePiece } from "../../src/services/updates/host-end.js"
import { StatusAt } from "../../src/services/updates/packets.js"
import { Updater } from "../../src/services/updates/updater.js"
import { newSigningKey } from "../../tools/fleet/signing-key.js"
import { Campaign } from "../../tools/fleet/update/campaign.js"

export const KEY = newSigningKey()
/** The cable carries 48 messages a second. */
const USB_GAP_US = 21_000
const TICK_S = 0.25

const conducts = new Map()

/** `conduct` is "sound", "throws" (after ten seconds), "idle" (it never starts the updater), or "leaf" (it says so). */
export function programOf(bytes, conduct = "sound") {
  const program = storedProgram(new Random(conducts.size, "program").bytes(bytes))
  conducts.set(versionOfProgram(program), conduct)
  return program
}

export const FLASHED = programOf(4096)

export class Field extends Simulation {
  slots = new Map()
  updaters = new Map()
  /** Each status that reaches the gateway's host, whether or not a campaign runs. */
  onStatus = () => {}
  #usbFreeUs = 0
  #serial = 0

  /** Takes a scenario's keys. `old` nodes have no updater, and `keyOf` gives each board's owner. */
  constructor({ home = 1, old = [], keyOf = () => KEY, ...keys }) {
    super(defineScenario({ duration: 86_400, engine: "native", ...keys }))
    this.home = home
    this.old = old
    for (const [id, board] of this.boards) {
      if (old.includes(id)) continue
      const store = Buffer.alloc(STORE_BYTES)
      FLASHED.copy(store, FIRST_PROGRAM_AT)
      const key = keyOf(id)
      if (key) this.slots.set(id, new SlotsPart(board, store, { publicKey: pointOf(key), serial: 0 }))
      if (key) board.fit(this.slots.get(id))
      board.firmware.starters.push(node => this.#start(id, node))
    }
  }

  /** The ids of the boards that have booted `program`. */
  running(program) {
    return [...this.slots]
      .filter(([, slots]) => slots.version === versionOfProgram(program))
      .map(([id]) => id)
  }

  runFor(seconds) {
    this.runUntil(this.now + seconds)
  }

  /** Runs `mpmesh update` to its end, or until `stopsWhen` says so. Returns its summary. `then` has further jobs. */
  update(program, { ids, then = [], key = KEY, first, waitMs = 90_000, stopsWhen = () => false } = {}) {
    ids ??= [...this.boards.keys()].filter(id => id !== this.home)
    const jobs = [{ program, ids }, ...then].map(({ program, ids }) => ({
      name: "it",
      program,
      nodes: ids.map(id => this.#known(id)),
    }))
    const link = { present: true, now: () => 1000 * this.now, send: message => this.sendUsb(message) }
    const nextSerial = least => (this.#serial = Math.max(least, this.#serial) + 1)
    const options = { key, first, waitMs, nextSerial, notice: text => this.onNotice?.(text) }
    const campaign = new Campaign(link, jobs, options)
    this.runFor(0.5)
    this.campaign = campaign
    campaign.started({ node: this.home, offers: Feature.Updates })
    while (!campaign.done.signal.aborted && !stopsWhen()) {
      campaign.tick()
      this.runFor(TICK_S)
    }
    this.campaign = undefined
    const summary = campaign.finish()
    const outcomes = {}
    for (const { id, outcome } of summary.nodes) (outcomes[outcome] ??= []).push(id)
    return { ...summary, outcomes }
  }

  /** To the gateway board or, as a thief would use a stolen one, to another. */
  sendUsb(message, id = this.home) {
    this.#usbFreeUs = Math.max(this.#usbFreeUs, this.scheduler.now) + USB_GAP_US
    const take = message[UsbAt.Type] === UpdateUsb.Piece ? takePiece : takeAsk
    this.scheduler.at(this.#usbFreeUs, () =>
      this.board(id).firmware.act(node => {
        if (this.updaters.get(id)?.own.context !== node.context) return
        node.context.now = this.board(id).chip.clock.uptimeMs
        take(this.updaters.get(id), message.subarray(UsbAt.Body))
      }),
    )
    return true
  }

  #known(id) {
    const { leaf, reportMs } = this.board(id).spec.settings ?? {}
    return { id, updatable: !this.old.includes(id), sleepMs: leaf ? reportMs : undefined }
  }

  #start(id, node) {
    const slots = this.slots.get(id)
    const conduct = conducts.get(slots?.version)
    const isStillRunning = () => this.board(id).firmware.node === node
    if (conduct === "throws")
      this.scheduler.at(this.scheduler.now + 10e6, () => isStillRunning() && slots.crashed())
    if (conduct === "idle") return
    const updater = new Updater(node)
    if (conduct === "leaf") updater.own.packet[StatusAt.Leaf] = 1
    if (id === this.home) updater.listener = status => this.#tell(status)
    this.updaters.set(id, updater)
    node.attach(updater)
  }

  #tell(status) {
    const message = newUsbMessage(UpdateUsb.Status, UsbAt.Body + status.length)
    status.copy(message, UsbAt.Body)
    this.scheduler.at(this.scheduler.now + USB_GAP_US, () => {
      this.campaign?.message(message)
      this.onStatus(message)
    })
    return true
  }
}
