import { basename } from "node:path"
import type { MqttClient } from "mqtt"
import { InputError } from "../../files/errors.js"
import type { Scenario } from "../../sim/scenario/types.js"
import { checkPrefix } from "./broker.js"
import { Inquirer } from "./health/inquirer.js"
import { LinkLog } from "./health/link-log.js"
import { Discovery } from "./home-assistant/discovery.js"
import { type Access, accessOf } from "./live/access.js"
import { Live } from "./live/live.js"
import { overhear } from "./live/overhear.js"
import { LiveServer } from "./live/server.js"
import type { MqttOutlet } from "./mqtt-outlet.js"
import { Roster } from "./roster.js"
import type { Station } from "./station.js"

export interface WatchFlags {
  mqtt?: string
  topic: string
  web?: string
  webTokenFile?: string
  lowBattery: number
  fleet?: string
  linkLog?: string
  /** The start of its topics, or true for the usual one. */
  homeAssistant?: string | true
}

/** The ways of watching a mesh that the flags ask for: the live page, the link log and Home Assistant. */
export class Watchers {
  private readonly access?: Access
  private readonly home?: string
  private title: string
  private size = 0
  private roster?: Roster
  private server?: LiveServer
  private linkLog?: LinkLog
  /** Run last first. */
  private readonly closers: (() => unknown)[] = []

  /** Only checks the flags. */
  constructor(
    private readonly flags: WatchFlags,
    private readonly notice: (text: string) => void,
  ) {
    const { web, webTokenFile, homeAssistant } = flags
    if (webTokenFile !== undefined && web === undefined)
      throw new InputError("--web-token-file goes with --web")
    if (homeAssistant !== undefined && flags.mqtt === undefined)
      throw new InputError("--home-assistant goes with --mqtt")
    this.access = web === undefined ? undefined : accessOf(web, webTokenFile)
    this.home = homeAssistant === true ? "homeassistant" : homeAssistant
    if (this.home !== undefined) checkPrefix(this.home, "--home-assistant")
    this.title = flags.topic
  }

  /** Takes the files and the port that they need. */
  async open(scenario?: Scenario): Promise<void> {
    const { flags, access, closers } = this
    this.size = scenario?.nodes.length ?? 0
    if (scenario) this.title = basename(scenario.name)
    if (access || this.home || flags.fleet !== undefined) {
      const roster = (this.roster = new Roster(flags.fleet, scenario))
      roster.watch(this.notice)
      closers.push(() => roster.close())
    }
    if (access) {
      const server = (this.server = new LiveServer(access))
      this.notice(`the live page is at ${await server.listen()}`)
      closers.push(() => server.close())
    }
    if (flags.linkLog !== undefined) {
      const linkLog = (this.linkLog = new LinkLog(flags.linkLog))
      closers.push(() => linkLog.close())
    }
  }

  follow(station: Station, broker?: MqttOutlet): void {
    const { flags, roster, server, linkLog, home, closers } = this
    const isAnothers = (node: number): boolean => broker?.isAnothers(node) ?? false
    const inquirer = new Inquirer(station, {
      curious: Boolean(server ?? linkLog ?? broker),
      size: () => roster?.members.size ?? this.size,
      isAnothers,
      notice: this.notice,
    })
    linkLog?.follow(station)
    if (roster) {
      station.isRetired = node => roster.isRetired(node)
      roster.onChange(() => roster.members.forEach(({ retired }, id) => retired && station.forgetState(id)))
    }
    if (roster && server) {
      const live = new Live(server, station, inquirer, roster, {
        title: this.title,
        lowBatteryV: flags.lowBattery,
      })
      closers.push(() => live.close())
      if (broker)
        broker.onPeer = () =>
          overhear(this.sideClient(broker, "p"), flags.topic, isAnothers, event => live.take(event))
    }
    if (roster && broker && home) {
      const discovery = new Discovery(this.sideClient(broker, "h"), roster, flags.topic, home)
      station.watch(event => discovery.take(event))
      closers.push(() => discovery.close())
    }
  }

  async close(): Promise<void> {
    for (const close of this.closers.splice(0).reverse()) await close()
  }

  private sideClient(broker: MqttOutlet, letter: string): MqttClient {
    const { client, close } = broker.connectAside(letter)
    this.closers.push(close)
    return client
  }
}
