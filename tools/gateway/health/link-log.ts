import { HEALTH_EVERY_MS } from "../../../src/services/health/pack.js"
import type { LogRow } from "../../survey/log-format.js"
import { LogFile } from "../../survey/log/log-file.js"
import type { HealthEvent } from "../events.js"
import type { Station } from "../station.js"

/** Writes the links that health reports tell of as an RSSI log, for `mpmesh plan` and `mpmesh sim --links`. */
export class LinkLog {
  private readonly file: LogFile
  /** When each receiver last told of each sender. */
  private readonly toldMs = new Map<string, number>()
  /** Their neighbours remember them for a while. */
  private readonly offline = new Set<number>()
  private isFull = false

  constructor(path: string) {
    this.file = new LogFile(path, false)
  }

  follow(station: Station): void {
    station.watch((event, gateway) => {
      if (event.type === "state") this.offline[event.online ? "delete" : "add"](event.node)
      if (event.type !== "health") return
      try {
        this.file.append(this.rowsOf(event, gateway.identity?.channel ?? 0))
        this.isFull = false
      } catch (error) {
        // Readings matter more, and go on.
        if (!this.isFull) gateway.notice((error as Error).message)
        this.isFull = true
      }
    })
  }

  close(): void {
    this.file.close()
  }

  /** A node tells only of its best neighbours, but a path needs both directions of each link. */
  private rowsOf({ node, time, neighbours }: HealthEvent, channel: number): LogRow[] {
    const timeMs = Date.parse(time)
    return neighbours.flatMap(({ id, rssiDbm, loss, mp }) => {
      if (this.offline.has(id)) return []
      const row = { timeMs, sender: id, receiver: node, rssiDbm, loss, mp, channel, heard: 0, lost: 0 }
      this.toldMs.set(`${id} ${node}`, timeMs)
      if (timeMs - (this.toldMs.get(`${node} ${id}`) ?? -Infinity) < 2 * HEALTH_EVERY_MS) return [row]
      return [
        row,
        { ...row, sender: node, receiver: id, mp: undefined, note: "as measured at the other end" },
      ]
    })
  }
}
