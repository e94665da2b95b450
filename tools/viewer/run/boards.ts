// What the run cost each board: its CPU's time, and its battery.

import { number } from "../../../files/figures.js"
import { BATTERY_CAVEAT, batteryLife, CELL_MAH, milliamps } from "../../../sim/board/chip/battery.js"
import type { BoardSummary } from "../../../sim/run/results.js"
import { loadOf, loadWords } from "../../observe/summary-words.js"
import { type Child, html } from "../common/dom.js"
import { card } from "../common/shell.js"
import { type Column, sortableTable } from "../common/table.js"
import type { Player } from "./player.js"

export function boardTable(player: Player): Child {
  const { summary } = player.replay.data
  const figure = (
    title: string,
    order: (board: BoardSummary) => number,
    show: (value: number) => string,
  ): Column<BoardSummary> => ({ title, order, numeric: true, cell: board => show(order(board)) })
  const choose = (id: number) => (): void => {
    player.selectNode(id)
    scrollTo({ top: 0 })
  }
  const table = sortableTable<BoardSummary>(
    [
      {
        title: "Board",
        order: ({ id }) => id,
        cell: ({ id }) => html("button", { class: "link", click: choose(id) }, player.replay.name(id)),
      },
      ...(summary.cpu === "none" ? [] : [figure("Computing", board => loadOf(board, summary), loadWords)]),
      figure("Awake", ({ awakeMs }) => awakeMs / 1000 / summary.duration, loadWords),
      figure("Mean current", ({ averageMa }) => averageMa, milliamps),
      {
        ...figure(`Life on ${number(CELL_MAH)} mAh`, ({ averageMa }) => -averageMa, String),
        cell: ({ averageMa }) => batteryLife(averageMa),
      },
    ],
    summary.boards,
  )
  return card(
    "Boards",
    `Modelled, over the whole run, any time without power included. ${BATTERY_CAVEAT}`,
    table,
  )
}

/** For the node's panel. */
export function boardLine({ replay, state }: Player, node: number): Child {
  const board = replay.data.summary.boards.find(({ id }) => id === node)
  if (!board) return undefined
  const load = replay.load(node, state.time)
  return html(
    "p",
    { class: "aside" },
    load !== undefined && `CPU load ${Math.round(100 * load)}%. `,
    `It draws ${milliamps(board.averageMa)} on average: ${batteryLife(board.averageMa)} on ${number(CELL_MAH)} mAh.`,
  )
}
