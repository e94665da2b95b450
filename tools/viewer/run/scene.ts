// The run at the player's moment, as a scene for the map.

import type { LostMessage } from "../../observe/report/run-data.js"
import { number, spaced } from "../../../files/figures.js"
import type { Scene, SceneLink, ScenePath, Spot } from "../common/scene.js"
import "./load.css"
import type { Player } from "./player.js"
import { countUntil } from "./replay.js"

/** How long a discovery, break or loss stays on the map, in the reader's seconds. */
const LINGER_S = 0.7
const MAX_SPOTS = 20
/** More would be a tangle. A chosen node's own are always drawn. */
const MAX_LINKS = 1500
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
        loadLook(replay.load(id, time)),
      ],
    })),
    ...linksOf(player),
    paths,
    spots: lost ? [lossSpot(player, lost, 0)] : spotsOf(player),
  }
}

/** In tenths, as load.css has them. */
function loadLook(load = 0): string | false {
  const tenths = Math.round(10 * load)
  return tenths > 0 && `load-${tenths}`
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

/** Of a link's two ends, the one that measured it last draws it. */
function linksOf({ replay, state: { time, node: chosen } }: Player): Pick<Scene, "links" | "note"> {
  const all = replay.data.nodes.flatMap(({ id: node }) =>
    replay.neighboursOf(node, time).flatMap((heard): SceneLink[] => {
      const { id, at, mp } = heard
      const backAt = replay.heard(id, node, time)?.at ?? -1
      if (mp === undefined || backAt > at || (backAt === at && id < node)) return []
      const opacity = 1 - 0.5 * Math.min((time - at) / FADE_S, 1)
      return replay.isCurrent(node, heard, time) ? [{ from: node, to: id, mp, opacity }] : []
    }),
  )
  const isChosen = (link: SceneLink): boolean => chosen === link.from || chosen === link.to
  const links = all.sort((a, b) => b.mp - a.mp).filter((link, rank) => rank < MAX_LINKS || isChosen(link))
  // The more links there are, the further they stand back behind the paths.
  const strength = Math.min(Math.max(3 / Math.sqrt(links.length), 0.3), 0.8)
  for (const link of links)
    if (!isChosen(link)) link.opacity *= chosen === undefined ? strength : strength / 2
  const note = all.length > MAX_LINKS ? `The strongest ${number(MAX_LINKS)} links` : undefined
  return { links, note }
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
