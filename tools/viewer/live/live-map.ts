import { counted } from "../../../files/figures.js"
import type { Child } from "../common/dom.js"
import { MapView } from "../common/map.js"
import type { Scene, SceneLink, ScenePath } from "../common/scene.js"
import type { Mesh } from "./mesh.js"
import { type Placement, placeNodes } from "./places.js"

const MAX_WIDTH_PX = 7
/** With more nodes, alternates stand back, or they would hide the paths in use. */
const CROWD = 150

export function liveMap(mesh: Mesh, controls: Child): HTMLElement {
  const view = new MapView({
    nodes: [],
    extent: [],
    toScale: false,
    controls,
    legend: [
      ["primary", "Next hop, by traffic"],
      ["alternate", "Alternates"],
      ["end", "Gateway"],
      ["weak", "Attention"],
      ["down", "Silent"],
    ],
    onSelect: node => mesh.select(node),
  })
  let placement: Placement
  let placedFor = ""
  mesh.watch(() => {
    const nodes = [...mesh.nodes.values()].sort((a, b) => a.id - b.id)
    // Nodes stay where they are when traffic moves.
    const key = JSON.stringify(
      nodes.map(({ id, name, place, health, isGateway }) => [id, name, place ?? [!health, isGateway]]),
    )
    if (key !== placedFor) {
      placedFor = key
      placement = placeNodes(nodes)
      view.setField({ nodes, extent: [...placement.places.values()], toScale: placement.toScale })
    }
    view.draw(sceneOf(mesh, placement))
  })
  return view.element
}

function sceneOf(mesh: Mesh, { places, toScale, strays }: Placement): Scene {
  const concerned = new Set(mesh.attention.map(({ node }) => node))
  return {
    nodes: [...mesh.nodes.values()].map(({ id, online, isGateway }) => ({
      id,
      ...places.get(id)!,
      looks: [
        online === false ? "down" : isGateway ? "end" : online ? concerned.has(id) && "weak" : "faint",
        id === mesh.selected && "selected",
      ],
    })),
    links: linksOf(mesh),
    paths: pathsOf(mesh),
    spots: [],
    note:
      strays > 0
        ? `Below: ${counted(strays, "node")} with no ${toScale ? "place" : "known link"}`
        : undefined,
  }
}

function linksOf(mesh: Mesh): SceneLink[] {
  const isCrowded = mesh.nodes.size > CROWD
  const mostLoad = Math.max(
    1,
    ...[...mesh.loads].map(([id, load]) => (mesh.nodes.get(id)?.isGateway ? 0 : load)),
  )
  const opacity = mesh.selected === undefined ? 1 : 0.45
  const links = [...mesh.nodes.keys()].flatMap(from =>
    mesh.nextHopsOf(from).map((to, rank): SceneLink => {
      const link = { from, to, mp: mesh.linkMp(from, to) ?? 0 }
      if (rank > 0)
        return {
          ...link,
          opacity: opacity * (isCrowded ? 0.25 : 0.6),
          width: isCrowded ? 0.7 : 1.2,
          dashes: [4, 4],
        }
      const least = isCrowded ? 1 : 1.6
      return {
        ...link,
        opacity,
        width: least + (MAX_WIDTH_PX - least) * ((mesh.loads.get(from) ?? 0) / mostLoad) ** 0.7,
      }
    }),
  )
  return links.sort((a, b) => a.width! - b.width!)
}

/** The chosen node's way to a gateway and its alternates, or what a trace found. */
function pathsOf(mesh: Mesh): ScenePath[] {
  const { selected, traced } = mesh
  if (selected === undefined) return []
  const pathOf = (role: ScenePath["role"], nodes: number[]): ScenePath => ({
    role,
    nodes,
    mps: nodes.slice(1).map((to, hop) => mesh.linkMp(nodes[hop], to)),
  })
  const primary = mesh.pathFrom(selected)
  const routes =
    traced.length > 0
      ? traced.map(({ from, hops }) => [from, ...hops.map(({ id }) => id)])
      : [
          primary,
          ...mesh
            .nextHopsOf(selected)
            .slice(1)
            .map(next => [selected, next]),
        ]
  return routes.map((nodes, rank) => pathOf(rank === 0 ? "primary" : "alternate", nodes)).reverse()
}
