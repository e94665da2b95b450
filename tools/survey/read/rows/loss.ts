// How many packets each row stands for, and the share of them that was lost.

import { parseQuantity } from "../../../../files/table/cells.js"
import { nameOf, textOf } from "../shape/columns.js"
import { wayOut, type Reading } from "../types.js"
import type { Context } from "./context.js"
import { countIn, findLosses, type Counts, type Share } from "./loss-columns.js"

/** Sets the reading's `loss` and `beacons`. Its sender and receiver are already there. */
export type LossFiller = (reading: Reading, cells: string[], line: number) => void

/** Fewer rises in a row may be chance. */
const TELLING_RISES = 4
/** Running totals are followed for this many links. */
const MAX_LINKS = 100_000

/** `rows` is the sample, without its summaries. */
export function lossFiller(context: Context, rows: string[][]): LossFiller {
  const losses = findLosses(context, rows)
  if (!losses)
    return (reading, cells) =>
      (reading.beacons = atLeastOne(countIn(cells, context.layout.candidates.beacons[0])))
  let warned = false
  const checked = (loss: number, line: number, advice = ""): number => {
    if (!(loss < 0 || loss > 1)) return loss
    if (!warned) context.warn(`a loss outside 0 to 100% is ignored, here and below${advice}`, line)
    warned = true
    return NaN
  }
  return "column" in losses
    ? shareFiller(context, losses, checked)
    : countFiller(context, losses, rows, checked)
}

type Check = (loss: number, line: number, advice?: string) => number

function shareFiller(context: Context, { column, isLoss, percent, sent }: Share, checked: Check): LossFiller {
  context.remarks.columns.loss = `${nameOf(column)}, as the ${percent ? "percentage" : "share"} ${isLoss ? "lost" : "heard"}`
  const advice = percent
    ? ""
    : `; for percentages, ${wayOut(context.options, "say --loss-unit percent", "put (%) in the heading")}`
  return (reading, cells, line) => {
    const { value = NaN, unit } = parseQuantity(textOf(cells, column)) ?? {}
    const share = checked(unit === "%" || percent ? value / 100 : value, line, advice)
    reading.loss = isLoss ? share : 1 - share
    reading.beacons = countIn(cells, sent) === 0 ? 0 : atLeastOne(countIn(cells, sent))
  }
}

function countFiller(context: Context, counts: Counts, rows: string[][], checked: Check): LossFiller {
  const { sender, receiver } = context.layout.candidates
  const ends = [sender[0], receiver[0]].filter(
    end => end && end.index !== counts.sent?.index && end.index !== counts.received?.index,
  )
  const linkOf = (cells: string[]) => ends.map(end => textOf(cells, end)).join(" ")
  const running = areRunningTotals(rows.map(cells => [linkOf(cells), tallyOf(cells, counts)]))
  const [part, whole] = counts.sent
    ? [counts.received ?? counts.lost!, counts.sent]
    : [counts.lost!, counts.received!]
  context.remarks.columns.loss = `${nameOf(part)} ${counts.sent ? "of" : "and"} ${nameOf(whole)}, as ${running ? "running totals" : "counts"}`
  if (running) context.warn(`${nameOf(whole)} only ever rises, so the counts are read as running totals`)
  const totals = new Map<string, Tally>()
  return (reading, cells, line) => {
    let { sent, lost } = tallyOf(cells, counts)
    if (running && !Number.isNaN(sent + lost)) {
      const before = totals.get(linkOf(cells))
      if (before || totals.size < MAX_LINKS) totals.set(linkOf(cells), { sent, lost })
      // A total that falls has started again.
      if (before && sent >= before.sent) [sent, lost] = [sent - before.sent, lost - before.lost]
    }
    reading.loss = sent > 0 ? checked(lost / sent, line) : NaN
    reading.beacons = atLeastOne(sent)
  }
}

interface Tally {
  sent: number
  lost: number
}

function tallyOf(cells: string[], counts: Counts): Tally {
  const [sent, lost, received] = [counts.sent, counts.lost, counts.received].map(column =>
    countIn(cells, column),
  )
  return counts.sent
    ? { sent, lost: counts.received ? sent - received : lost }
    : { sent: lost + received, lost }
}

/** From each row of a link to its next, more were sent, and no fewer were lost or received. */
function areRunningTotals(rows: [string, Tally][]): boolean {
  const last = new Map<string, Tally>()
  let [steps, rises] = [0, 0]
  for (const [link, now] of rows.filter(([, { sent, lost }]) => !Number.isNaN(sent + lost))) {
    const before = last.get(link)
    last.set(link, now)
    if (!before) continue
    steps++
    if (now.sent > before.sent && now.lost >= before.lost && now.sent - now.lost >= before.sent - before.lost)
      rises++
  }
  return rises >= TELLING_RISES && rises >= 0.9 * steps
}

const atLeastOne = (count: number): number => (count >= 1 ? count : NaN)
