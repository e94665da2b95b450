import type { LineFlags } from "../../usb/open-line.js"
import type { Role } from "../flags.js"

/** What a user may ask of `mpmesh update`. */
export interface UpdateFlags extends LineFlags {
  role?: Role
  nodes?: number[]
  first?: number
  wait: number
  fleet?: string
  signingKey?: string
  json?: boolean
}
