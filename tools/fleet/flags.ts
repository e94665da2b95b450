// What a user may ask of `mpmesh image` and `mpmesh flash`.

import type { SettingValues } from "../../sim/scenario/types.js"

/** The first three are settings of the stock program; the others are programs of their own. */
export const ROLES = ["sensor", "relay", "sink", "gateway", "survey"] as const
export type Role = (typeof ROLES)[number]

export const MAX_NODE_ID = 65534

export interface NodeFlags {
  board?: string
  nodeId?: number
  keyFile?: string
  role?: Role
  sink?: number
  sensor?: string
  channel?: number
  protocol?: string
  set?: SettingValues
  wifi?: string
  signingKey?: string
  updates?: boolean
}

export interface FlashFlags extends NodeFlags {
  runtime?: string
  fleet: string
  replace?: boolean
  port?: string
  baud: number
  esptool?: string
  dryRun?: boolean
}
