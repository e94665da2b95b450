// Draws a scene's parts. Links go on a canvas, since there can be tens of thousands; the rest is SVG.

import type { Position } from "../../../sim/radio/mobility.js"
import { svg } from "./dom.js"
import { mpColour } from "./mp-colour.js"
import type { SceneLink, ScenePath, Spot } from "./scene.js"

/** By node, in pixels. */
export type Places = Map<number, Position>

/** A shorter hop has no room for an arrow. */
const ARROW_ROOM_PX = 40

export function drawLinks(pen: CanvasRenderingContext2D, links: SceneLink[], places: Places): void {
  for (const { from, to, mp, opacity, width = 1 + mp, dashes = [] } of links) {
    const [a, b] = [places.get(from), places.get(to)]
    if (!a || !b) continue
    pen.strokeStyle = mpColour(mp)
    pen.globalAlpha = opacity
    pen.lineWidth = width
    pen.setLineDash(dashes)
    pen.beginPath()
    pen.moveTo(a.x, a.y)
    pen.lineTo(b.x, b.y)
    pen.stroke()
  }
}

export function pathShape({ role, nodes, mps }: ScenePath, places: Places): SVGElement {
  const hops = nodes.slice(1).flatMap((to, hop) => {
    const [a, b] = [places.get(nodes[hop]), places.get(to)]
    if (!a || !b) return []
    const ends = { x1: a.x, y1: a.y, x2: b.x, y2: b.y }
    const mp = mps[hop]
    const style = mp === undefined ? undefined : `color: ${mpColour(mp)}`
    const hasArrow = role !== "alternate" && Math.hypot(b.x - a.x, b.y - a.y) > ARROW_ROOM_PX
    const arrow = hasArrow && svg("path", { class: "arrow", d: "M-6 -7L8 0L-6 7z", transform: midway(a, b) })
    return svg("g", { style }, svg("line", { class: "casing", ...ends }), svg("line", ends), arrow)
  })
  return svg("g", { class: `path ${role}`, "data-nodes": nodes.join(" ") }, hops)
}

export function spotShape(spot: Spot, places: Places, nodeRadius: number): SVGElement | undefined {
  const at = places.get(spot.node)
  if (!at) return undefined
  const opacity = 1 - spot.age ** 2
  if (spot.kind === "discovery")
    return svg("circle", { class: "ripple", cx: at.x, cy: at.y, r: nodeRadius + 5 + 40 * spot.age, opacity })
  if (spot.kind === "break") {
    const other = places.get(spot.neighbour)
    return (
      other && svg("path", { class: "cut", d: "M-6 7L-1 -7M1 7L6 -7", transform: midway(at, other), opacity })
    )
  }
  return svg(
    "g",
    {
      class: "loss",
      transform: `translate(${at.x + nodeRadius} ${at.y - nodeRadius})`,
      opacity,
      // While the run plays, the shape is replaced between a press and its release.
      pointerdown: spot.select,
    },
    svg("title", {}, spot.title),
    svg("circle", { r: 8 }),
    svg("path", { d: "M-3 -3L3 3M3 -3L-3 3" }),
  )
}

function midway(a: Position, b: Position): string {
  const degrees = (Math.atan2(b.y - a.y, b.x - a.x) * 180) / Math.PI
  return `translate(${(a.x + b.x) / 2} ${(a.y + b.y) / 2}) rotate(${degrees})`
}
