// How a log gives its losses: as a share, or as counts of packets.

import { parseQuantity } from "../../../../files/table/cells.js"
import { nameOf, textOf, type Column } from "../shape/columns.js"
import { looksLikeRssi, mostly, numbersIn } from "../shape/layout.js"
import { wayOut } from "../types.js"
import type { Context } from "./context.js"

export interface Share {
  column: Column
  isLoss: boolean
  percent: boolean
  sent?: Column
}

/** Any two give the third. */
export interface Counts {
  sent?: Column
  lost?: Column
  received?: Column
}

/** Headings that speak of losses in words that the reader does not know. */
const OF_LOSSES =
  /\b(lost|losses|dropped|missed|received|delivered|pdr|prr|packet loss|loss (rate|ratio|count)|success)\b/

/** `rows` is the sample, without its summaries. */
export function findLosses(context: Context, rows: string[][]): Share | Counts | undefined {
  const losses = lossesIn(context, rows)
  const { columns, candidates } = context.layout
  const isOfLosses = (column: Column) =>
    (OF_LOSSES.test(column.words) ||
      [candidates.loss, candidates.delivery, candidates.lost, candidates.received]
        .flat()
        .some(({ index }) => index === column.index)) &&
    !candidates.rssi.some(({ index }) => index === column.index) &&
    (!column.unit || column.unit === "%")
  const known = new Set(Object.values(candidates).flatMap(some => some.map(({ index }) => index)))
  const counts = columns.filter(
    column =>
      !losses && !known.has(column.index) && mostly(rows, column, parseQuantity) && isCount(column, rows),
  )
  const valuesOf = (column: Column) => new Set(rows.map(cells => countIn(cells, column)))
  // In any language, a test sends the same round number each time, and some of them arrive.
  const isBurst = (column: Column) => valuesOf(column).size === 1 && countIn(rows[0], column) % 50 === 0
  const mayCountSent = (column: Column) => {
    const sent =
      candidates.beacons[0] ?? counts.find(other => other.index === column.index - 1 && isBurst(other))
    const varies = candidates.beacons.length > 0 || valuesOf(column).size > 1
    return sent && varies && counts.includes(column) && isWithin(column, sent, rows)
  }
  const unread = losses ? [] : columns.filter(column => isOfLosses(column) || mayCountSent(column))
  if (unread.length > 0) {
    const headings = 'head the counts "sent" and "received", or the share "loss (%)"'
    const advice = wayOut(
      context.options,
      `name a share with --loss-column or --delivery-column, or ${headings}`,
      headings,
    )
    context.warn(`no losses are read from ${unread.map(nameOf).join(" or ")}: ${advice}`)
  }
  return losses
}

function lossesIn(context: Context, rows: string[][]): Share | Counts | undefined {
  const { candidates } = context.layout
  const { lossUnit, columns: choices = {} } = context.options
  const [loss, delivery] = [context.only("loss"), context.only("delivery")]
  const numeric = (columns: Column[]) => columns.filter(column => mostly(rows, column, parseQuantity))
  const isWhole = (column: Column) => isCount(column, rows)
  const [tx, rx] = context.options.purpose === "fit" ? bareCounts(context, rows) : []
  const sent = numeric(candidates.beacons)[0] ?? tx
  const named = choices.delivery && !choices.loss ? delivery : (loss ?? delivery)
  const isChosen = (choices.loss ?? choices.delivery) !== undefined
  const [lost, received] = (["lost", "received"] as const).map(role =>
    isChosen ? undefined : context.only(role, numeric(candidates[role])),
  )
  const shareOf = (column: Column, isLoss: boolean): Share => ({
    column,
    isLoss,
    sent,
    percent: isPercent(context, column, rows),
  })
  if (context.isOurs) return named && shareOf(named, named === loss)

  const fits = (column?: Column) =>
    column && isWhole(column) && (!sent || isWithin(column, sent, rows)) ? column : undefined
  const counts = { sent, lost: fits(lost), received: fits(received) ?? rx }
  const isShareSaid = lossUnit === "percent" || lossUnit === "fraction"
  // A share beside the counts says the same, and is read as it always was; unless it might be a count itself.
  const hasCounts = Object.values(counts).filter(Boolean).length > 1
  if (hasCounts && !isShareSaid && (!named || isWhole(named) || numeric([named]).length === 0)) return counts

  const column =
    named ?? lost ?? (received && (!isWhole(received) || isFlag(received, rows)) ? received : undefined)
  if (!column || mostly(rows, column, cell => !parseQuantity(cell))) return hasCounts ? counts : undefined
  const isLoss = column === loss || column === lost
  const mayBeCount = isWhole(column) && !/\b(rate|ratio|per|plr|pdr|prr|psr)\b/.test(column.words)
  const asCount = { sent, [isLoss ? "lost" : "received"]: column }
  if (lossUnit === "count") {
    if (sent) return asCount
    throw context.problem(
      `a count needs a column "sent" beside it, and there is none ${context.amongHeadings()}`,
    )
  }
  if (isShareSaid || !mayBeCount) return shareOf(column, isLoss)

  const values = numbersIn(rows, column)
  if (sent && isWithin(column, sent, rows)) {
    const isSaidCount = /\b(lost|received|success)\b/.test(column.words)
    // A row with an RSSI did not lose everything, so its 1 is one packet.
    const lostOne = (cells: string[]) =>
      countIn(cells, column) === 1 &&
      countIn(cells, sent) > 1 &&
      looksLikeRssi(textOf(cells, candidates.rssi[0]))
    const isOne = isLoss && isFlag(column, rows) && rows.some(lostOne)
    if (isSaidCount || isOne || values.some(value => value > 100)) return asCount
    // Of a hundred, a count is a percentage; and a share of 0 or 1 is all or nothing.
    if (isFlag(column, rows) || numbersIn(rows, sent).every(count => !(count !== 100 && count > 0)))
      return shareOf(column, isLoss)
  } else if (isFlag(column, rows) || (column !== lost && !values.some(value => value > 100))) {
    if (!isFlag(column, rows))
      context.warn(
        `the whole numbers under ${nameOf(column)} are read as percentages: if they count packets, add a column "sent"; if not, put (%) in the heading`,
      )
    return shareOf(column, isLoss)
  }
  const byHeading = `head it "${isLoss ? "loss" : "delivery"} (%)", or "${isLoss ? "lost" : "received"}" beside a column "sent" that is no smaller`
  const advice = wayOut(
    context.options,
    sent ? "say --loss-unit count or --loss-unit percent" : 'say --loss-unit percent, or add a column "sent"',
    byHeading,
  )
  throw context.problem(`${nameOf(column)} may be a count of packets or a percentage: ${advice}`)
}

/** "tx" and "rx" are the ends of a link, unless they hold numbers too large for the ids of a walk. */
function bareCounts({ layout: { candidates } }: Context, rows: string[][]): Column[] {
  const [tx, rx] = [candidates.sender[0], candidates.receiver[0]]
  if (tx?.words !== "tx" || rx?.words !== "rx") return []
  const isCounted = numbersIn(rows, tx).every(count => count >= 10) && new Set(numbersIn(rows, rx)).size > 2
  return isCounted && isCount(rx, rows) && isWithin(rx, tx, rows) ? [tx, rx] : []
}

function isCount(column: Column, rows: string[][]): boolean {
  const cells = rows.map(cells => parseQuantity(textOf(cells, column))).filter(cell => cell !== undefined)
  return (
    column.unit !== "%" &&
    cells.every(
      ({ value, unit, grouped }) =>
        !unit && value >= 0 && (Number.isInteger(value) || (grouped && value >= 1)),
    )
  )
}

function isFlag(column: Column, rows: string[][]): boolean {
  return !numbersIn(rows, column).some(value => value > 1)
}

/** A few rows may count a packet twice. */
function isWithin(part: Column, whole: Column, rows: string[][]): boolean {
  return rows.filter(cells => countIn(cells, part) > countIn(cells, whole)).length <= rows.length / 4
}

function isPercent(context: Context, column: Column, rows: string[][]): boolean {
  const { lossUnit } = context.options
  const bare = rows.map(cells => parseQuantity(textOf(cells, column))).filter(share => share?.unit === "")
  const aboveOne = bare.filter(share => share!.value > 1).length
  // A workbook keeps the cell that it shows as 25% as 0.25.
  if (
    column.unit === "%" &&
    context.source.sheet !== undefined &&
    aboveOne === 0 &&
    bare.some(share => share!.value > 0)
  ) {
    if (lossUnit) return lossUnit === "percent"
    const advice = wayOut(
      context.options,
      "say --loss-unit fraction if it does, and percent if not",
      "save the sheet as CSV",
    )
    throw context.problem(`under ${nameOf(column)}, 0.25 may stand for 25%: ${advice}`)
  }
  return column.unit === "%" || (lossUnit ? lossUnit === "percent" : aboveOne > rows.length / 50)
}

/** No count has decimals, so 1,000 and 1.000 are both a thousand. */
export function countIn(cells: readonly string[], column: Column | undefined): number {
  const quantity = parseQuantity(textOf(cells, column))
  return quantity ? (quantity.grouped ?? quantity).value : NaN
}
