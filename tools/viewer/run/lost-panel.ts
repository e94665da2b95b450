// The lost messages, and for one of them its hops, and where and why it died.

import type { LostMessage } from "../../observe/report/run-data.js"
import { counted, number, spaced } from "../../../files/figures.js"
import { type Child, html, icon, iconButton, refill } from "../common/dom.js"
import { seconds } from "../common/format.js"
import { nodeLink } from "./flow-panel.js"
import type { Player } from "./player.js"
import { SHAPES, subject, tellFate } from "./wording.js"

const PAGE_ROWS = 200

export function lostPanel(player: Player): HTMLElement {
  const list = html("div", { class: "panel", "aria-label": "Lost messages" })
  const detail = html("div", { class: "panel", "aria-label": "Lost message" })
  let reason: string | undefined
  let limit = PAGE_ROWS
  let shown: { losses?: LostMessage[]; lost?: LostMessage } = {}

  const filtered = (): LostMessage[] => player.losses.filter(lost => !reason || lost.reason === reason)
  const showList = (): void => {
    const counts = new Map<string, number>()
    for (const lost of player.losses) counts.set(lost.reason, (counts.get(lost.reason) ?? 0) + 1)
    if (reason && !counts.has(reason)) reason = undefined
    const chips = [...counts].map(([name, count]) => {
      const click = (): void => {
        reason = reason === name ? undefined : name
        showList()
      }
      return html(
        "button",
        { class: "chip", "aria-pressed": String(reason === name), click },
        `${spaced(name)} ${number(count)}`,
      )
    })
    const showMore = (): void => {
      limit += PAGE_ROWS
      showList()
    }
    const losses = filtered()
    refill(
      list,
      scope(player),
      html("div", { class: "chips" }, chips),
      losses.slice(0, limit).map(lost => lostRow(player, lost)),
      losses.length > limit && html("button", { class: "link", click: showMore }, "Show more"),
    )
  }

  player.watch(() => {
    const { losses, state } = player
    if (state.tab !== "lost") return
    list.hidden = state.lost !== undefined
    detail.hidden = !list.hidden
    if (shown.losses !== losses) showList()
    if (state.lost && shown.lost !== state.lost) refill(detail, describe(player, state.lost, filtered()))
    shown = { losses, lost: state.lost }
  })
  return html("div", { class: "split bare" }, list, detail)
}

function scope(player: Player): Child {
  const { replay, state, losses } = player
  const others = replay.data.lost.length - losses.length
  const where = state.flow === undefined ? "" : ` in ${replay.flowName(state.flow)}`
  const showAll = (): void => player.set({ flow: undefined })
  return [
    html(
      "h2",
      {},
      losses.length > 0 ? `${counted(losses.length, "message")} lost${where}` : `Nothing was lost${where}`,
    ),
    others > 0 &&
      html("button", { class: "link", click: showAll }, `Show the ${number(others)} in other flows too`),
  ]
}

function lostRow(player: Player, lost: LostMessage): HTMLElement {
  const { name } = player.replay
  return html(
    "button",
    { class: "row", "data-serial": lost.serial, click: () => player.selectLost(lost) },
    html("time", {}, seconds(lost.at)),
    icon(SHAPES.lost, "mark lost"),
    html(
      "span",
      {},
      `${spaced(lost.reason)} at ${name(lost.node)} `,
      html("small", {}, `#${lost.serial}, ${name(lost.from)} → ${name(lost.to)}`),
    ),
  )
}

function describe(player: Player, lost: LostMessage, listed: LostMessage[]): Child {
  const { replay } = player
  const step = (at: number, kind: string, ...words: Child[]): Child =>
    html("li", { class: kind }, html("time", {}, seconds(at, 3)), html("span", {}, words))
  const steps = lost.steps.map(([at, node, outcome]) =>
    typeof outcome === "number"
      ? step(at, "hop", nodeLink(player, node), " queues it for ", nodeLink(player, outcome))
      : step(at, "drop", nodeLink(player, node), ` drops it: ${spaced(outcome)}`),
  )
  if (lost.omitted)
    steps.splice(
      steps.length / 2,
      0,
      html("li", { class: "aside" }, `${counted(lost.omitted, "step")} left out`),
    )
  const endsInDrop = lost.steps.at(-1)?.[2] === lost.reason
  const turn = (by: number) => (): void => player.selectLost(listed[listed.indexOf(lost) + by] ?? lost)
  return [
    html(
      "div",
      { class: "pager", "data-serial": lost.serial },
      html("button", { class: "link", click: () => player.set({ lost: undefined }) }, "‹ All lost messages"),
      iconButton("The one before", "M4 10l4-4l4 4", turn(-1)),
      iconButton("The one after", "M4 6l4 4l4-4", turn(1)),
    ),
    html("h2", {}, `Message #${lost.serial}`),
    html(
      "p",
      { class: "aside" },
      `${replay.name(lost.from)} → ${replay.name(lost.to)}, ${counted(lost.bytes, "byte")}`,
    ),
    html(
      "div",
      { class: "verdict" },
      html(
        "b",
        { class: "alarm" },
        `Lost at ${subject(replay, lost.node).replace(/^Node/, "node")}: ${spaced(lost.reason)}`,
      ),
      tellFate(replay, lost).map(sentence => html("p", {}, sentence)),
    ),
    html(
      "ol",
      { class: "steps" },
      step(lost.sentAt, "start", nodeLink(player, lost.from), " is given the message"),
      steps,
      !endsInDrop && step(lost.at, "drop", "It dies at ", nodeLink(player, lost.node)),
    ),
  ]
}
