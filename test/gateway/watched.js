// A gateway with its watchers, as `mpmesh gateway` joins them, on a board that the test plays.

import { onTestFinished } from "vitest"
import { Feature } from "../../src/programs/usb/messages.js"
import { iso } from "../../tools/gateway/events.js"
import { Station } from "../../tools/gateway/station.js"
import { Watchers } from "../../tools/gateway/watchers.js"
import { scratchFile } from "../support/programs.js"
import { keptOutlet, PlayedBoard } from "./stand-ins.js"

export const fleetFile = nodes => scratchFile("fleet.yaml", JSON.stringify({ version: 1, nodes }))

export async function startWatched(
  flags,
  { broker, board = new PlayedBoard(1, Feature.Messages | Feature.Health) } = {},
) {
  const notices = []
  const notice = text => notices.push(text)
  const watchers = new Watchers({ topic: "farm", lowBattery: 3.4, fleet: fleetFile([]), ...flags }, notice)
  await watchers.open()
  const outlet = broker ?? keptOutlet()
  const station = new Station([board], outlet, { notice })
  watchers.follow(station, broker)
  const end = new AbortController()
  const running = station.run(end.signal).finally(() => watchers.close())
  const stop = () => (end.abort(), running)
  onTestFinished(stop)
  const [gateway] = station.gateways

  /** A health report. `links` gives the RSSI of each neighbour, and the first `hops` of them are next hops. */
  const health = (node, links, { hops = 1, ...rest } = {}) => {
    const neighbours = links.map(([id, rssiDbm]) => ({
      id,
      rssiDbm,
      loss: 0,
      mp: Math.min(0.79, (rssiDbm + 105) / 25),
    }))
    const nextHops = neighbours.slice(0, hops).map(({ id, mp }) => ({ id, mp }))
    const uptimeS = Math.round(board.now() / 1000) % 1e9
    gateway.heard(node, board.now())
    gateway.expectHealth(node, 900_000)
    gateway.emit({
      type: "health",
      time: iso(board.now()),
      node,
      role: "relay",
      nextHops,
      neighbours,
      uptimeS,
      counters: {},
      ...rest,
    })
  }
  return { board, gateway, outlet, notices, health, stop, url: /http\S+/.exec(notices[0])?.[0] }
}
