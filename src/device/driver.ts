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
  /** The fiber that is opening the socket, if one is. */
  private connector: ds.Fiber

  constructor(
    readonly settings: Settings,
    private readonly protocol: Protocol,
    private readonly listener: NodeListener,
  ) {}

  /** Returns when the radio is ready. The node runs on in the background. */
  async start(): Promise<void> {
    const self = this
    ;(ds as Runtime)._socketOnEvent = async (event, data) => await self.onSocketEvent(event, data)
    showStatus.start(this)
    await this.connect()
    const run = async (): Promise<void> => await self.run()
    this.timer = run.start()
    while (!this.node.router) await ds.sleep(5)
  }

  /** Call after anything that may have given the node work. */
  poll(): void {
    const wakeAt = this.node.poll(ds.millis())
    if (wakeAt >= this.wakeAt) return
    this.wakeAt = 0
    if (this.timer.suspended) this.timer.resume(null)
  }

  /** Goes on while the socket is closed, so that messages still time out. */
  private async run(): Promise<void> {
    for (;;) {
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
    this.connector = ds.Fiber.self()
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
      if (this.connected) break
      ;(ds as Runtime)._socketClose()
      console.error(
        benchHost
          ? "mesh: cannot reach the bench"
          : "mesh: no radio; does this runtime have the ESP-NOW bridge?",
      )
    }
    this.connector = null
  }

  /** The runtime starts a fiber for each event. */
  private async onSocketEvent(event: string, data: Buffer): Promise<void> {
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
    if (event === "error") console.error(`mesh: radio: ${data}`)
    if (this.connector?.suspended) this.connector.resume(null)
    else if (!this.connector && !this.connected) await this.connect()
  }
}
