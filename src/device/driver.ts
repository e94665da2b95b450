import * as ds from "@devicescript/core"
import { connect, type Socket } from "@devicescript/net"
import { MeshNode, type NodeListener, RECONNECT_MS } from "../node.js"
import type { Protocol } from "../routing/router.js"
import { Note } from "../wire/events.js"
import { DEFAULT_CHANNEL, type Settings } from "../wire/settings.js"
import { Board } from "./board.js"
import { Reserve } from "./reserve.js"
import { showStatus } from "./status-led.js"

type SocketHandler = (event: string, data: Buffer) => void
/** What the runtime calls, in a new fiber, for each event of its one socket. `@devicescript/net` sets it. */
type Runtime = typeof ds & { _socketOnEvent: SocketHandler }

const MAX_RECONNECT_MS = 4000
const CONNECT_TIMEOUT_MS = 5000
const LONGEST_SLEEP_MS = 60_000
/** Lets the application hear that its messages have failed. */
const RESTART_GRACE_MS = 100

/**
 * Runs a node on the VM: keeps its radio socket open, and wakes it when bytes come or a timer is due.
 * @sole
 */
export class Driver {
  /** Exists once the socket has opened. */
  node: MeshNode
  readonly reserve = new Reserve()
  connected = false
  conflictsReported = 0
  private timer: ds.Fiber
  private wakeAt = 0
  /** The fiber that keeps the socket open. */
  private keeper: ds.Fiber
  private starter: ds.Fiber

  constructor(
    readonly settings: Settings,
    private readonly protocol: Protocol,
    private readonly listener: NodeListener,
  ) {}

  /** Returns when the radio is ready. The node runs on in the background. */
  async start(): Promise<void> {
    showStatus.start(this)
    this.keeper = keepConnected.start(this)
    this.starter = ds.Fiber.self()
    await ds.suspend()
  }

  /** The stack's time, which unlike `ds.millis()` counts the board's sleep. */
  now(): number {
    return ds.millis() + this.node.context.hiddenMs
  }

  /** Call after anything that may have given the node work. */
  poll(): void {
    const wakeAt = this.node.poll(ds.millis())
    if (wakeAt >= this.wakeAt) return
    this.wakeAt = wakeAt
    if (this.timer.suspended) this.timer.resume(null)
  }

  /** Runs the node over a socket that has just opened, and returns when that has ended. */
  async serve(socket: Socket): Promise<void> {
    const self = this
    if (!this.node) {
      const key = this.settings.key
      // The node builds its router once the radio is ready, which is when the program may go on.
      const protocol: Protocol = (context, ready) => {
        self.starter.resume(null)
        const router = self.protocol(context, ready)
        self.reserve.open(router.queue.pool.bytes)
        return router
      }
      this.node = new MeshNode(
        this.settings,
        new Board(key && Buffer.from(key, "hex"), this.reserve),
        protocol,
        this.listener,
      )
      const run = async (): Promise<void> => await self.run()
      this.timer = run.start()
    }
    const node = this.node
    const end = (): void => {
      self.connected = false
      if (self.keeper.suspended) self.keeper.resume(null)
    }
    socket.onclose.subscribe(end)
    socket.onerror.subscribe(error => {
      console.error(`mesh: radio: ${error.message}`)
      end()
    })
    // The Socket would queue each chunk and wake a reader, which docs/performance.md shows to be too dear.
    const watch = (ds as Runtime)._socketOnEvent
    ;(ds as Runtime)._socketOnEvent = (event, data) => {
      const now = ds.millis()
      if (event !== "data") watch(event, data)
      else if (!self.connected || !node.input(data, now)) end()
      else if (node.poll(now) < self.wakeAt) self.poll()
    }
    this.connected = true
    node.opened()
    await ds.suspend()
    node.closed()
    await socket.close()
  }

  /** Goes on while the socket is closed, so that messages still time out. */
  private async run(): Promise<void> {
    const node = this.node
    while (!node.mustRestart) {
      if (node.context.countOf(Note.IdConflict) > 2 * this.conflictsReported) this.reportConflict()
      const now = ds.millis()
      if (this.wakeAt > now) await ds.suspend(this.wakeAt - now)
      else this.wakeAt = Math.min(node.poll(now), now + LONGEST_SLEEP_MS)
    }
    await ds.sleep(RESTART_GRACE_MS)
    ds.reboot()
  }

  private reportConflict(): void {
    const context = this.node.context
    this.conflictsReported = context.countOf(Note.IdConflict)
    console.error(`mesh: two boards have the id ${context.conflictingId}`)
  }
}

async function keepConnected(driver: Driver): Promise<void> {
  const { benchHost, benchPort, channel } = driver.settings
  const port = benchHost ? benchPort : (channel ?? DEFAULT_CHANNEL)
  for (let pauseMs = RECONNECT_MS; ; pauseMs = Math.min(2 * pauseMs, MAX_RECONNECT_MS)) {
    let socket: Socket = null
    try {
      socket = await connect({ host: benchHost ?? "espnow", port, timeout: CONNECT_TIMEOUT_MS })
    } catch (error) {
      // The stock runtime throws until Wi-Fi has joined an access point.
      const question = benchHost
        ? "cannot reach the bench"
        : "no radio; does this runtime have the ESP-NOW bridge?"
      console.error(`mesh: ${question} (${(error as Error).message})`)
    }
    if (socket) {
      await driver.serve(socket)
      pauseMs = RECONNECT_MS
    }
    await ds.sleep(pauseMs)
  }
}
