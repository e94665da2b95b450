import type { BoardLink } from "../usb/board.js"
import type { Command, GatewayEvent, Outlet, OutletListener } from "./events.js"
import type { FeatureMaker } from "./feature.js"
import { Gateway, type GatewayOptions } from "./gateway.js"

/** Sees each event once it is safe, with the gateway that it came through. */
export type Watcher = (event: GatewayEvent, gateway: Gateway) => void

/** The gateways of one process, which share an outlet: one on a real port, and any number in a simulation. */
export class Station {
  readonly gateways: Gateway[]
  /** Takes the outlet's requests for health. */
  onAsk?: (node: number | "all") => void
  /** Nothing is said of whether such a node is online. */
  isRetired?: (node: number) => boolean
  private readonly features: FeatureMaker[]
  private readonly watchers: Watcher[] = []
  private readonly listeners = new Map<Gateway, OutletListener>()
  private readonly lastThrough = new Map<number, Gateway>()
  private readonly online = new Set<number>()

  constructor(
    boards: BoardLink[],
    private readonly outlet: Outlet,
    options: GatewayOptions,
  ) {
    const features = (this.features = [...(options.features ?? [])])
    this.gateways = boards.map((board, index) => {
      const folder = index === 0 ? options.folder : undefined
      const gateway: Gateway = new Gateway(
        board,
        {
          open: listener => this.listeners.set(gateway, listener),
          emit: event => this.emit(event, gateway),
          setBoardPresent: () => outlet.setBoardPresent(boards.some(({ present }) => present)),
          close: async () => {},
        },
        { ...options, folder, features },
      )
      return gateway
    })
  }

  /** Gives each gateway a feature. Call it before `run`. */
  add(feature: FeatureMaker): void {
    this.features.push(feature)
  }

  watch(watcher: Watcher): void {
    this.watchers.push(watcher)
  }

  now(): number {
    return this.gateways[0].now()
  }

  /** The gateway that last heard the node, if its board answers; or else any whose board does. */
  gatewayFor(node: number | "all"): Gateway {
    const last = node === "all" ? undefined : this.lastThrough.get(node)
    return [last, ...this.gateways].find(gateway => gateway?.present) ?? this.gateways[0]
  }

  command(command: Command): void {
    this.gatewayFor(command.node).command(command)
  }

  /** Ends when `stop` is aborted, or any gateway ends. */
  async run(stop: AbortSignal): Promise<void> {
    const end = new AbortController()
    stop.addEventListener("abort", () => end.abort())
    const runs = this.gateways.map(gateway => gateway.run(end.signal).finally(() => end.abort()))
    const ended = Promise.allSettled(runs)
    try {
      const first = this.listeners.get(this.gateways[0])
      if (first) this.outlet.open({ ...first, ask: this.onAsk, command: command => this.command(command) })
      await Promise.all(runs)
    } finally {
      end.abort()
      await ended
      await this.outlet.close()
    }
  }

  private emit(event: GatewayEvent, gateway: Gateway): void {
    const isLife = event.type === "state" ? event.online : event.type === "message" || event.type === "health"
    if (isLife && "node" in event) this.lastThrough.set(event.node as number, gateway)
    if (event.type === "state") {
      if (this.isRetired?.(event.node)) return
      // A node that has moved to another gateway has not gone, and is not new.
      const hasMoved = (this.lastThrough.get(event.node) ?? gateway) !== gateway
      if (event.online ? this.online.has(event.node) : hasMoved) return
      this.online[event.online ? "add" : "delete"](event.node)
    }
    this.outlet.emit(event)
    for (const watcher of this.watchers) watcher(event, gateway)
  }
}
