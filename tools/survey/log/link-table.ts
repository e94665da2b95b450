import type { LogRow } from "../log-format.js"

/** The loss shown is of about this many of the latest beacons. */
const RECENT_BEACONS = 20

interface Link {
  last: LogRow
  lastHeard?: LogRow
  loss: number
}

/** The latest state of each link, as lines of text. */
export class LinkTable {
  private readonly links = new Map<number, Link>()

  add(row: LogRow): void {
    const key = row.sender * 0x10000 + row.receiver
    const earlier = this.links.get(key)
    const beacons = row.heard + row.lost
    const share = earlier ? Math.min(1, beacons / RECENT_BEACONS) : 1
    this.links.set(key, {
      last: row,
      lastHeard: row.heard > 0 ? row : earlier?.lastHeard,
      loss: (1 - share) * (earlier?.loss ?? 0) + (share * row.lost) / beacons,
    })
  }

  /** When there are more links than `maxLines` can show, the weakest ones get them. */
  lines(nowMs: number, maxLines = Infinity): string[] {
    if (this.links.size === 0) return ["No link yet."]
    const strength = ({ lastHeard, loss }: Link) => (lastHeard?.mp ?? 0) * (1 - loss)
    const all = [...this.links].sort(([, a], [, b]) => strength(a) - strength(b))
    const shown = all.length < maxLines ? all : all.slice(0, Math.max(1, maxLines - 2))
    const cells = shown
      .sort(([a], [b]) => a - b)
      .map(([, { last, lastHeard, loss }]) => [
        String(last.sender),
        String(last.receiver),
        lastHeard ? `${lastHeard.rssiDbm!.toFixed(0)} dBm` : "",
        `${Math.round(100 * loss)}%`,
        lastHeard?.mp?.toFixed(2) ?? "",
        last.distanceM === undefined ? "" : `${Number(last.distanceM.toFixed(1))} m`,
        lastHeard ? `${Math.max(0, Math.round((nowMs - lastHeard.timeMs) / 1000))} s ago` : "never",
      ])
    return [
      ...[["From", "To", "RSSI", "Loss", "MP", "Distance", "Heard"], ...cells].map(row =>
        row.map((cell, column) => cell.padStart([5, 6, 10, 6, 6, 10, 12][column])).join(""),
      ),
      ...(shown.length < all.length ? [`and ${all.length - shown.length} stronger links`] : []),
    ]
  }
}
