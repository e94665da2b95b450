// What a board's definition does not say: whether this computer can reach it, and how hard it can transmit.
// docs/boards.md has the same facts, with their sources.

import type { SettingValues } from "../../sim/scenario/types.js"
import { type Board, CHIPS, RECOMMENDED_BOARD } from "./catalog.js"
import type { Role } from "./flags.js"

/** Whether `mpmesh gateway`, `log` and `doctor` reach the runtime through a board's socket. */
export interface Reach {
  verdict: "yes" | "no" | "perhaps"
  /** Why not, on what it depends, or which socket to use. */
  note?: string
}

const OWN_USB: Reach = { verdict: "yes" }
const TWO_SOCKETS: Reach = {
  verdict: "yes",
  note: "it is flashed through the socket marked UART, but speaks only through the one marked USB",
}

const REACH: Record<string, Reach> = {
  mesh_esp32c3_devkit: {
    verdict: "no",
    note: "its socket leads to a UART bridge, and the runtime speaks only on the chip's own USB (GPIO 18 and 19)",
  },
  mesh_esp32c3_supermini: OWN_USB,
  mesh_esp32s3_devkit: TWO_SOCKETS,
  adafruit_feather_esp32_s2: OWN_USB,
  adafruit_qt_py_c3: OWN_USB,
  esp32c3_rust_devkit: OWN_USB,
  esp32c3_supermini: OWN_USB,
  esp32s3_devkit_m: TWO_SOCKETS,
  feather_s2: OWN_USB,
  seeed_xiao_esp32c3: OWN_USB,
  seeed_xiao_esp32c3_msr218: OWN_USB,
}

/** Many of these transmit nothing at full power, their users report. */
const WEAK_TRANSMITTERS = ["mesh_esp32c3_supermini", "esp32c3_supermini"]
const WEAK_POWER_DBM = 8

export function reachOf({ id, chip }: Board): Reach {
  if (Object.hasOwn(REACH, id)) return REACH[id]
  return {
    verdict: "perhaps",
    note:
      chip === CHIPS.esp32
        ? "the runtime speaks at 1.5 Mbaud, which is beyond the CP2102 that many of these boards have"
        : "the runtime speaks only on the chip's own USB, and not through a UART bridge",
  }
}

/** What a kind of board needs, unless its fleet or its flags say otherwise. */
export function usualSettings(board: string | undefined): SettingValues {
  return WEAK_TRANSMITTERS.includes(board ?? "") ? { txPowerDbm: WEAK_POWER_DBM } : {}
}

/** What to know before giving this board that role. */
export function doubtsAboutBoard(board: Board, role: Role, settings: SettingValues): string[] {
  const isTooStrong = Number(settings.txPowerDbm) > Number(usualSettings(board.id).txPowerDbm)
  return [
    ...doubtsAboutReach(board, role),
    ...(isTooStrong
      ? [`many SuperMinis transmit nothing above ${WEAK_POWER_DBM} dBm; check with mpmesh doctor`]
      : []),
  ]
}

function doubtsAboutReach(board: Board, role: Role): string[] {
  if (role !== "gateway" && role !== "survey") return []
  const { verdict, note } = reachOf(board)
  if (verdict === "yes") return note ? [`after flashing ${board.id}, move its cable: ${note}`] : []
  const [command, what] =
    role === "gateway" ? ["gateway", "a gateway"] : ["log", "the surveyor on the computer's USB"]
  const can = verdict === "no" ? "cannot" : "may not be able to"
  return [
    `${board.id} ${can} be ${what}: mpmesh ${command} must reach it, but ${note}. ${RECOMMENDED_BOARD} can be one`,
  ]
}
