// What a geographic protocol assumes that it has: a GPS on each board, and a service that says where a target is.
// A node is told its own place, and a target's only as it starts a discovery. Both are exact, and use no air time.

import { CM_PER_M } from "../../src/routing/gaodm/packets.js"
import { newRecord, PositionAt, RecordType } from "../../src/wire/records.js"
import type { SimListener } from "../events.js"
import { positionAt } from "../radio/mobility.js"
import { type Scheduler, US_PER_S } from "../scheduler.js"
import type { Board } from "../board/board.js"

/** A common GPS module's rate. */
const FIX_GAP_US = US_PER_S

export function locator(boards: ReadonlyMap<number, Board>, scheduler: Scheduler): SimListener {
  const tell = (board: Board | undefined, about: Board | undefined): void => {
    if (!board?.radio.ready || !about?.spec.track.length) return
    // A board that was given its place in its settings has no GPS.
    if (board === about && about.spec.settings?.x !== undefined) return
    const { x, y } = positionAt(about.spec.track, scheduler.now / US_PER_S)
    const record = newRecord(RecordType.Position, PositionAt.End)
    record.setAt(PositionAt.Node, "u16", Number(about.spec.settings?.id ?? about.spec.id))
    record.setAt(PositionAt.X, "i32", Math.round(x * CM_PER_M))
    record.setAt(PositionAt.Y, "i32", Math.round(y * CM_PER_M))
    board.radio.send(record)
  }

  const fix = scheduler.at(FIX_GAP_US, () => {
    for (const board of boards.values()) if (board.spec.track.length > 1) tell(board, board)
    scheduler.set(fix, scheduler.now + FIX_GAP_US)
  })
  return event => {
    if (event.type === "up") tell(boards.get(event.node), boards.get(event.node))
    else if (event.type === "discovery") tell(boards.get(event.node), boards.get(event.target))
  }
}
