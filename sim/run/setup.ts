// What a run's boards really ran. A scenario's keys are only defaults: settings override them, for all nodes or
// for one, and a program chooses its own protocol and may override the settings in turn.

import { noRouting } from "../../src/services/leaves/router.js"
import { EVERYONE, FrameAt, SEALED } from "../../src/wire/frame.js"
import { Kind } from "../../src/wire/packets.js"
import type { Settings } from "../../src/wire/settings.js"
import type { Board } from "../board/board.js"
import { functionNamesIn } from "../board/engine/image.js"
import { settingsOf } from "../board/provision.js"
import { PROTOCOLS } from "../protocols.js"
import { ALL_STATIONS, type Transmission } from "../radio/air.js"
import type { Scenario } from "../scenario/types.js"
import { kindOf } from "./kinds.js"
import type { Setup } from "./results.js"

/** What a program's frames have shown. */
type Seen = Partial<Pick<Setup, "link" | "encrypted">>

/** That of a program that starts as a leaf. It is named only if no board routes. */
const NO_PROTOCOL = "none"

export class SetupCensus {
  private readonly seen: Map<number, Seen>
  private readonly functions = new Map<Uint8Array, Set<string>>()

  constructor(private readonly scenario: Scenario) {
    this.seen = new Map(scenario.nodes.filter(node => node.program).map(node => [node.id, {}]))
  }

  add({ from, to, payload }: Transmission): void {
    const seen = payload && this.seen.size > 0 && this.seen.get(from)
    if (!seen || !kindOf(payload)) return
    seen.encrypted = (payload[FrameAt.Kind] & SEALED) !== 0
    // Even in unicast mode, a frame for a forgotten neighbour goes to every address.
    if (to !== ALL_STATIONS) seen.link = "unicast"
    else if (kindOf(payload) === Kind.Data && payload.getAt(FrameAt.To, "u16") !== EVERYONE)
      seen.link ??= "broadcast"
  }

  summary(boards: Board[]): Setup {
    const setups = boards.map(board => this.setupOf(board))
    const all = (names: string[]): string => [...new Set(names)].sort().join(" + ")
    const every = (name: "strict" | "encrypted"): boolean => setups.every(setup => setup[name])
    const partly = (["strict", "encrypted"] as const).filter(
      name => !every(name) && setups.some(setup => setup[name]),
    )
    return {
      protocol:
        all(setups.map(({ protocol }) => protocol).filter(name => name !== NO_PROTOCOL)) || NO_PROTOCOL,
      link: all(setups.map(({ link }) => link)),
      strict: every("strict"),
      encrypted: every("encrypted"),
      ...(partly.length > 0 && { partly }),
    }
  }

  private setupOf(board: Board): Setup {
    const settings = settingsOf(this.scenario, board.spec)
    return {
      protocol: this.protocolOf(board, settings),
      link: settings.link ?? this.scenario.link,
      strict: settings.strict === true,
      encrypted: settings.key !== undefined,
      ...this.seen.get(board.spec.id),
    }
  }

  private protocolOf({ spec, firmware }: Board, settings: Settings): string {
    const chosen = PROTOCOLS[this.scenario.protocol].router
    const routers = [chosen, ...Object.values(PROTOCOLS).map(({ router }) => router)]
    const linked = spec.program && firmware.image ? this.functionsIn(firmware.image) : undefined
    const router = linked ? routers.find(({ name }) => linked.has(name)) : chosen
    if (!router) return linked?.has(noRouting.name) ? NO_PROTOCOL : "other"
    const variants = Object.entries(PROTOCOLS).filter(([, protocol]) => protocol.router === router)
    const selects = ([name, value]: [string, unknown]): boolean => settings[name as keyof Settings] === value
    return (variants.findLast(([, protocol]) => Object.entries(protocol.settings).every(selects)) ??
      variants[0])[0]
  }

  private functionsIn(image: Buffer): Set<string> {
    if (!this.functions.has(image)) this.functions.set(image, new Set(functionNamesIn(image)))
    return this.functions.get(image)!
  }
}
