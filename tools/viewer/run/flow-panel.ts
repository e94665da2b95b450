// The chosen flow's paths at this moment, and its story.

import type { Mark } from "../../observe/report/run-data.js"
import { counted } from "../../../files/figures.js"
import { EVERYONE } from "../../../src/wire/frame.js"
import { type Child, html, icon, refill } from "../common/dom.js"
import { seconds } from "../common/format.js"
import { mpMeter } from "../common/mp-colour.js"
import type { Player } from "./player.js"
import { countUntil } from "./replay.js"
import { SHAPES, subject, tellMark } from "./wording.js"

/** The list holds this many events on either side of the present. */
const EVENTS_AROUND = 100

export function flowPanel(player: Player): HTMLElement {
  const paths = html("div", { class: "paths" })
  const events = html("div", { class: "rows", "aria-label": "Events" })
  const element = html("div", { class: "split" }, paths, html("h3", {}, "Events"), events)
  let shown: { marks?: Mark[]; past?: number } = {}
  player.watch(() => {
    const { marks, state } = player
    if (state.tab !== "flow") return void (shown = {})
    paths.classList.toggle("brief", state.flow === undefined)
    refill(paths, pathsNow(player))
    const past = countUntil(marks, state.time, mark => mark.at)
    if (shown.marks === marks && shown.past === past) return
    shown = { marks, past }
    const first = Math.max(0, past - EVENTS_AROUND)
    const rows = marks
      .slice(first, past + EVENTS_AROUND)
      .map((mark, i) => eventRow(player, mark, first + i + 1 - past))
    refill(events, rows.length > 0 ? rows : html("p", { class: "aside" }, "Nothing happened."))
    keepInSight(events)
  })
  return element
}

function pathsNow(player: Player): Child {
  const { replay, state } = player
  if (state.flow === undefined) {
    const advice = "The map shows each flow's primary path. Choose one flow to see its alternates too."
    return [
      html("h2", {}, "All flows"),
      html("p", { class: "aside" }, replay.data.summary.flows.length > 0 ? advice : "No message was sent."),
    ]
  }
  const [from, to] = replay.endsOf(state.flow)
  const rows = replay.pathsOf(state.flow, state.time).map(({ nodes, complete, hops, mp }, rank) =>
    html(
      "div",
      { class: "path-row" },
      html("i", { class: rank === 0 ? "sample primary" : "sample alternate" }),
      html(
        "span",
        {},
        html("b", {}, rank === 0 ? "Primary" : "Alternate"),
        " ",
        html("small", {}, counted(hops, "hop")),
      ),
      replay.hasPathMp && html("span", {}, html("small", {}, "MP "), mpMeter(mp)),
      html(
        "p",
        {},
        nodes.map((node, i) => [i > 0 && " → ", nodeLink(player, node)]),
        !complete && html("small", {}, " and no further"),
      ),
    ),
  )
  const why = replay.data.summary.sleepers.includes(from)
    ? "is a leaf, so its parent routes for it"
    : "has no path at this moment"
  const none = to === EVERYONE ? "A flood needs no path." : `${subject(replay, from)} ${why}.`
  return [
    html("h2", {}, replay.flowName(state.flow)),
    rows.length > 0 ? rows : html("p", { class: "aside" }, none),
  ]
}

export function nodeLink(player: Player, node: number): HTMLElement {
  return html(
    "button",
    { class: "link", "data-id": node, click: () => player.selectNode(node) },
    player.replay.name(node),
  )
}

/** `ahead` is 0 for the last event to have happened. */
function eventRow(player: Player, mark: Mark, ahead: number): HTMLElement {
  return html(
    "button",
    {
      class: ahead > 0 ? "row future" : "row",
      "aria-current": ahead === 0,
      click: () => player.set({ time: mark.at, playing: false }),
    },
    html("time", {}, seconds(mark.at)),
    icon(SHAPES[mark.kind], `mark ${mark.kind}`),
    html("span", {}, tellMark(player.replay, mark)),
  )
}

/** Scrolls the list alone, where `scrollIntoView` would also move the page. */
function keepInSight(list: HTMLElement): void {
  const row = list.querySelector<HTMLElement>("[aria-current]")
  const top = row ? row.offsetTop - list.scrollTop : 0
  if (row && (top < 0 || top + row.offsetHeight > list.clientHeight))
    list.scrollTop = row.offsetTop - list.clientHeight / 3
}
