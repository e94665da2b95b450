// The run at the player's moment, as a scene for the map.

import type { LostMessage } from "../../sim/report/run-data.js"
import { spaced } from "../../sim/text/figures.js"
import type { Scene, SceneLink, ScenePath, Spot } from "../common/scene.js"
import type { Player } from "./player.js"
import { countUntil } from "./replay.js"

/** How long a discovery, break or loss stays on the map, in the reader's seconds. */
const LINGER_S = 1.2
const MAX_SPOTS = 60
const MAX_FLOWS_DRAWN = 100
/** A link that has not been measured for this long is drawn at its faintest. */
const FADE_S = 20

export function sceneOf(player: Player): Scene {
  const { replay, state } = player
  const { time, lost } = state
  const flows =
    state.flow === undefined ? [...replay.data.summary.flows.keys()].slice(0, MAX_FLOWS_DRAWN) : [state.flow]
  const paths = lost ? journeyOf(lost) : flows.flatMap(flow => pathsOf(player, flow))
  const ends = new Set(lost ? [lost.from, lost.to] : flows.length === 1 ? replay.endsOf(flows[0]) : [])
  const involved = new Set(paths.flatMap(path => path.nodes))
  return {
    nodes: replay.data.nodes.map(({ id }) => ({
      id,
      ...replay.position(id, time),
      looks: [
        ends.has(id) ? "end" : !involved.has(id) && "faint",
        replay.upSince(id, time) === undefined && "down",
        id === state.node && "selected",
      ],
    })),
    links: linksOf(player),
    paths,
    spots: lost ? [lossSpot(player, lost, 0)] : spotsOf(player),
  }
}

function pathsOf({ replay, state }: Player, flow: number): ScenePath[] {
  return replay
    .pathsOf(flow, state.time)
    .slice(0, state.flow === undefined ? 1 : undefined)
    .map(({ nodes }, rank): ScenePath => {
      const links = nodes.slice(1).map((to, hop) => replay.link(nodes[hop], to, state.time))
      return {
        role: rank === 0 ? "primary" : "alternate",
        nodes,
        mps: links.map(link => link && (link.mp ?? 0)),
      }
    })
    .reverse()
}

function journeyOf({ steps }: LostMessage): ScenePath[] {
  return steps.flatMap(([, node, next]) =>
    typeof next === "number" ? { role: "journey", nodes: [node, next], mps: [] } : [],
  )
}

function linksOf({ replay, state: { time, node: chosen } }: Player): SceneLink[] {
  const links = replay.data.neighbours.flatMap(([node, id]) => {
    const heard = replay.heard(node, id, time)
    if (heard?.mp === undefined || !replay.isCurrent(node, heard, time)) return []
    // Of the two ends, the one that measured it last draws it.
    const back = replay.heard(id, node, time)
    if (back && (back.at > heard.at || (back.at === heard.at && id < node))) return []
    return { from: node, to: id, mp: heard.mp, opacity: 1 - 0.5 * Math.min((time - heard.at) / FADE_S, 1) }
  })
  // The more links there are, the further they stand back behind the paths.
  const strength = Math.min(Math.max(3 / Math.sqrt(links.length), 0.28), 0.8)
  for (const link of links) {
    if (chosen !== link.from && chosen !== link.to)
      link.opacity *= chosen === undefined ? strength : strength / 2
  }
  return links
}

function spotsOf(player: Player): Spot[] {
  const { time, speed } = player.state
  const lingerS = LINGER_S * speed
  const recent = <Item extends { at: number }>(items: Item[]): [Item, number][] => {
    const [first, end] = [time - lingerS, time].map(moment => countUntil(items, moment, item => item.at))
    return items.slice(Math.max(first, end - MAX_SPOTS), end).map(item => [item, (time - item.at) / lingerS])
  }
  return [
    ...recent(player.marks).flatMap(([mark, age]): Spot[] =>
      mark.kind === "discovery" || mark.kind === "break" ? [{ ...mark, age }] : [],
    ),
    ...recent(player.losses).map(([lost, age]) => lossSpot(player, lost, age)),
  ]
}

function lossSpot(player: Player, lost: LostMessage, age: number): Spot {
  const title = `Message #${lost.serial} was lost here: ${spaced(lost.reason)}`
  return { kind: "loss", node: lost.node, age, title, select: () => player.selectLost(lost) }
}
