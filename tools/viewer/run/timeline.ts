// The scrub bar, with a lane of marks for each kind of event.

import type { Mark } from "../../observe/report/run-data.js"
import { spaced } from "../../../files/figures.js"
import { html, icon, svg } from "../common/dom.js"
import { seconds } from "../common/format.js"
import type { Player } from "./player.js"
import { SHAPES, tellMark } from "./wording.js"

type Kind = keyof typeof SHAPES

const LANES: [title: string, kinds: Kind[]][] = [
  ["Discoveries", ["discovery"]],
  ["Switches", ["switch"]],
  ["Breaks", ["break", "range"]],
  ["Reboots", ["reboot", "down", "crash"]],
  ["Lost", ["lost"]],
]
const LANE_PX = 14
const AXIS_PX = 16
/** Of marks in one lane that are closer than this, only the first is drawn. */
const CROWDED_PX = 3
const TICK_ROOM_PX = 70

export function timeline(player: Player): HTMLElement {
  const { duration } = player.replay
  const lanes = svg("svg", { class: "lanes", height: LANES.length * LANE_PX + AXIS_PX })
  const playhead = html("i", { class: "playhead" })
  const slider = html("input", {
    type: "range",
    "aria-label": "Time",
    min: 0,
    max: duration,
    step: "any",
    input: () => player.set({ time: slider.valueAsNumber }),
  })
  seekByPointer(lanes, player)

  let drawn: Mark[] | undefined
  player.watch(() => {
    const { time } = player.state
    slider.value = String(time)
    slider.setAttribute("aria-valuetext", seconds(time))
    element.style.setProperty("--played", `${(100 * time) / duration}%`)
    if (drawn === player.marks) return
    drawn = player.marks
    lanes.replaceChildren(...axis(duration, lanes.clientWidth), ...markShapes(player, lanes.clientWidth))
  })
  new ResizeObserver(() => {
    drawn = undefined
    player.redraw()
  }).observe(lanes)

  const titles = LANES.map(([title, [kind]]) => html("span", {}, title, icon(SHAPES[kind], `mark ${kind}`)))
  const element = html(
    "div",
    { class: "timeline" },
    html("div", { class: "lane-titles" }, titles),
    html("div", { class: "bar" }, slider, playhead, lanes),
  )
  return element
}

/** A press or a drag anywhere across `area` goes to that moment. */
export function seekByPointer(area: HTMLElement | SVGElement, player: Player): void {
  const seek = (x: number): void => {
    const { left, width } = area.getBoundingClientRect()
    player.set({ time: ((x - left) / width) * player.replay.duration })
  }
  const target: GlobalEventHandlers = area
  target.addEventListener("pointerdown", event => {
    if (event.button !== 0 || (event.target as Element).closest(".mark")) return
    area.setPointerCapture(event.pointerId)
    seek(event.x)
  })
  target.addEventListener("pointermove", event => area.hasPointerCapture(event.pointerId) && seek(event.x))
}

function markShapes(player: Player, width: number): SVGElement[] {
  const { replay } = player
  const lastX = new Map<Kind, number>()
  const shape = (kind: Kind, at: number, tell: () => string, click: () => void): SVGElement[] => {
    const lane = LANES.findIndex(([, kinds]) => kinds.includes(kind))
    const x = (width * at) / replay.duration
    if (lane < 0 || x - (lastX.get(kind) ?? -Infinity) < CROWDED_PX) return []
    lastX.set(kind, x)
    const transform = `translate(${x - 8} ${(lane + 0.5) * LANE_PX - 8})`
    const parts = [svg("rect", { x: 3, y: 1, width: 10, height: LANE_PX }), svg("path", { d: SHAPES[kind] })]
    return [
      svg(
        "g",
        { class: `mark ${kind}`, transform, click },
        svg("title", {}, `${seconds(at)}: ${tell()}`),
        parts,
      ),
    ]
  }
  return [
    ...player.marks.flatMap(mark =>
      shape(
        mark.kind,
        mark.at,
        () => tellMark(replay, mark),
        () => player.set({ time: mark.at, playing: false }),
      ),
    ),
    ...player.losses.flatMap(lost =>
      shape(
        "lost",
        lost.at,
        () => `#${lost.serial}, ${spaced(lost.reason)}`,
        () => player.selectLost(lost),
      ),
    ),
  ]
}

function axis(duration: number, width: number): SVGElement[] {
  const least = (duration * TICK_ROOM_PX) / Math.max(width, TICK_ROOM_PX)
  const power = 10 ** Math.floor(Math.log10(least))
  const step = power * ([1, 2, 5].find(step => step * power >= least) ?? 10)
  const bottom = LANES.length * LANE_PX
  const rules = LANES.map((_, lane) =>
    svg("line", { x2: width, y1: (lane + 0.5) * LANE_PX, y2: (lane + 0.5) * LANE_PX }),
  )
  const ticks = Array.from({ length: Math.floor(duration / step) + 1 }, (_, i) =>
    svg(
      "text",
      { x: (width * i * step) / duration, y: bottom + 12 },
      `${Number((i * step).toPrecision(6))} s`,
    ),
  )
  return [...rules, ...ticks]
}
