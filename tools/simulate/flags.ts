// What a user may ask of `mpmesh sim`.

import type { BenchAddress } from "../../sim/bench-mode/address.js"
import type { CpuName } from "../../sim/board/chip/figures.js"
import type { EngineName, LinkMode, SettingValues } from "../../sim/scenario/types.js"

export interface BenchFlags {
  bench?: number[]
  listen?: Partial<BenchAddress>
  keyFile?: string
}

export interface SimFlags extends BenchFlags {
  movement?: string
  traffic?: string
  duration?: number
  radio?: string
  link?: LinkMode
  links?: string
  linksChannel?: number
  linksFrom?: number
  protocol?: string
  strict?: boolean
  engine?: EngineName
  cpu?: CpuName
  seed?: number
  program?: string
  set?: SettingValues
  open?: boolean
  encrypted?: boolean
  quiet?: boolean
  json?: boolean
  report?: string
  pcap?: string
  trace?: boolean
  traceNode?: string[]
  traceFlow?: string[]
}

export function isTraced({ trace, traceNode, traceFlow }: SimFlags): boolean {
  return Boolean(trace || traceNode || traceFlow)
}
