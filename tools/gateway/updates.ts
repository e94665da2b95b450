import { Feature } from "../../src/programs/usb/messages.js"
import { Phase } from "../../src/services/updates/records.js"
import { readStatus, ROLLBACK_CAUSES } from "../fleet/update/messages.js"
import { iso } from "./events.js"
import type { FeatureMaker } from "./feature.js"

/** Tells how each update ended, so that the owner also hears of a node that catches up later. */
export const updates: FeatureMaker = gateway => {
  /** A node says it again after each restart. */
  const toldSerial = new Map<number, number>()
  return {
    wants: Feature.Updates,
    message: (message, timeMs) => {
      const status = readStatus(message)
      if (!status || status.phase < Phase.Updated || toldSerial.get(status.node) === status.serial) return
      const { node, version, phase, serial } = status
      const error = ROLLBACK_CAUSES[phase]
      toldSerial.set(node, serial)
      gateway.emit({
        type: "update",
        time: iso(timeMs),
        node,
        outcome: error ? "rolledBack" : "updated",
        version,
        error,
      })
    },
  }
}
