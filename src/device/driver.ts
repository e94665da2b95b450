import * as ds from "@devicescript/core"
import { MeshNode, type NodeListener, RECONNECT_MS } from "../node.js"
import type { Protocol } from "../routing/router.js"
import { Note } from "../wire/events.js"
import { DEFAULT_CHANNEL, type Settings } from "../wire/settings.js"
import { Board } from "./board.js"
import { showStatus } from "./status-led.js"

// The runtime's own entry points, under `@devicescript/net`, whose Socket would add 2 KiB to the image.
type Runtime = typeof ds & {
  _socketOpen(host: string, port: number): number
  _socketClose(): number
  _socketOnEvent(event: string, data: Buffer): void
}

const MAX_RECONNECT_MS = 4000
const CONNECT_TIMEOUT_MS = 5000
const LONGEST_SLEEP_MS = 60_000
/** Lets the application hear that its messages have failed. */
const RESTART_GRACE_MS = 100

/** Runs a node on the VM: keeps its radio socket open, and wakes it when bytes come or a timer is due. */
export class Driver {
  /** Exists once the socket has opened. */
  node: MeshNode
  connected = false
  conflictsReported = 0
  private timer: ds.Fiber
  private wakeAt = 0

  constructor(
    readonly settings: Settings,
    private readonly protocol: Protocol,
    private readonly listener: NodeListener,
  ) {}

  /** Returns when the radio is ready. The node runs on in the background. */
  async start(): Promise<void> {
    const self = this
    ;(ds as Runtime)._socketOnEvent = (event, data) => self.onSocketEvent(event, data)
    const run = async (): Promise<void> => await self.run()
    this.timer = run.start()
    showStatus.start(this)
    while (!this.node?.router) await ds.sleep(5)
  }

  /** Call after anything that may have given the node work. */
  poll(): void {
    const wakeAt = this.node.poll(ds.millis())
    if (wakeAt < this.wakeAt) this.wake()
  }

  private wake(): void {
    this.wakeAt = 0
    if (this.timer.suspended) this.timer.resume(null)
  }

  private async run(): Promise<void> {
    for (;;) {
      if (!this.connected) await this.connect()
      const node = this.node
      const now = ds.millis()
      const wakeAt = Math.min(node.poll(now), now + LONGEST_SLEEP_MS)
      if (node.mustRestart) {
        await ds.sleep(RESTART_GRACE_MS)
        ds.reboot()
      }
      const conflicts = node.context.counts.getAt(4 * Note.IdConflict, "u32")
      if (conflicts > 2 * this.conflictsReported) {
        this.conflictsReported = conflicts
        console.error(`mesh: two boards have the id ${node.context.conflictingId}`)
      }
      this.wakeAt = wakeAt
      if (wakeAt > now) await ds.suspend(wakeAt - now)
    }
  }

  private async connect(): Promise<void> {
    const { benchHost, benchPort, channel } = this.settings
    this.wakeAt = 0
    for (let pauseMs = RECONNECT_MS; ; pauseMs = Math.min(2 * pauseMs, MAX_RECONNECT_MS)) {
      if (this.node || pauseMs > RECONNECT_MS) await ds.sleep(pauseMs)
      try {
        ;(ds as Runtime)._socketOpen(
          benchHost ?? "espnow",
          benchHost ? benchPort : (channel ?? DEFAULT_CHANNEL),
        )
        await ds.suspend(CONNECT_TIMEOUT_MS)
      } catch {
        // The stock runtime throws until Wi-Fi has joined an access point.
      }
      if (this.connected) return
      ;(ds as Runtime)._socketClose()
      console.error(
        benchHost
          ? "mesh: cannot reach the bench"
          : "mesh: no radio; does this runtime have the ESP-NOW bridge?",
      )
    }
  }

  /** The runtime starts a fiber for each event. */
  private onSocketEvent(event: string, data: Buffer): void {
    if (event === "open") {
      const key = this.settings.key
      if (!this.node) {
        this.node = new MeshNode(
          this.settings,
          new Board(key && Buffer.from(key, "hex")),
          this.protocol,
          this.listener,
        )
      }
      this.connected = true
      this.node.opened()
    } else if (this.connected) {
      if (event === "data" && this.node.input(data, ds.millis())) return this.poll()
      this.connected = false
      this.node.closed()
    }
    this.wake()
  }
}
