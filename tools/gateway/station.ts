import type { BoardLink } from "../usb/board.js"
import {
  type Command,
  type GatewayEvent,
  isFromNode,
  type Outlet,
  type OutletListener,
  type StateEvent,
} from "./events.js"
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
    this.gateways = boards.map(board => {
      const gateway: Gateway = new Gateway(
        board,
        {
          open: listener => this.listeners.set(gateway, listener),
          emit: event => this.emit(event, gateway),
          setBoardPresent: () => outlet.setBoardPresent(boards.some(({ present }) => present)),
          close: async () => {},
        },
        { ...options, features },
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

  /** What was said of the node's state may not stand, so it is said again when the node is next heard. */
  forgetState(node: number | "all"): void {
    if (node === "all") this.online.clear()
    else this.online.delete(node)
  }

  /** Ends when `stop` is aborted, or any gateway ends. */
  async run(stop: AbortSignal): Promise<void> {
    const end = new AbortController()
    stop.addEventListener("abort", () => end.abort())
    const runs = this.gateways.map(gateway => gateway.run(end.signal).finally(() => end.abort()))
    const ended = Promise.allSettled(runs)
    try {
      const first = this.listeners.get(this.gateways[0])
      if (first)
        this.outlet.open({
          ...first,
          ask: this.onAsk,
          forgetState: node => this.forgetState(node),
          command: command => this.command(command),
        })
      await Promise.all(runs)
    } finally {
      end.abort()
      await ended
      await this.outlet.close()
    }
  }

  private emit(event: GatewayEvent, gateway: Gateway): void {
    if (event.type === "state" && !this.changesState(event, gateway)) return
    // Its gateway may have said so long ago, and another have said otherwise since.
    if (isFromNode(event))
      this.emit({ type: "state", time: event.time, node: event.node, online: true }, gateway)
    this.outlet.emit(event)
    for (const watcher of this.watchers) watcher(event, gateway)
  }

  /** A node that has moved to another gateway, of this process or not, has not gone. */
  private changesState({ node, online }: StateEvent, gateway: Gateway): boolean {
    if (online) this.lastThrough.set(node, gateway)
    if (this.isRetired?.(node) || (this.lastThrough.get(node) ?? gateway) !== gateway) return false
    if (online && this.online.has(node)) return false
    this.online[online ? "add" : "delete"](node)
    return online || !this.outlet.isAnothers?.(node)
  }
}
