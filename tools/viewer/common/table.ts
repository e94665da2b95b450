import { type Child, html } from "./dom.js"

export interface Column<Row> {
  title: string
  cell(row: Row): Child
  /** What a click on the title sorts by. */
  order?(row: Row): number | string
  numeric?: boolean
}

/** More would make the page slow. Sorting brings any row within reach. */
const MAX_ROWS = 500

export function plainTable(
  titles: string[],
  rows: Child[][],
  attributes: Record<string, string> = {},
): HTMLElement {
  return html(
    "table",
    { class: "plain", ...attributes },
    html(
      "thead",
      {},
      html(
        "tr",
        {},
        titles.map(title => html("th", {}, title)),
      ),
    ),
    html(
      "tbody",
      {},
      rows.map(cells =>
        html(
          "tr",
          {},
          cells.map(cell => html("td", {}, cell)),
        ),
      ),
    ),
  )
}

export function sortableTable<Row>(columns: Column<Row>[], rows: Row[]): HTMLElement {
  const body = html("tbody")
  const show = (sorted: Row[]): void =>
    body.replaceChildren(
      ...sorted.slice(0, MAX_ROWS).map(row =>
        html(
          "tr",
          {},
          columns.map(({ cell, numeric }) => html("td", { class: numeric && "numeric" }, cell(row))),
        ),
      ),
    )
  const sortBy = (head: HTMLElement, order: (row: Row) => number | string): void => {
    const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1
    for (const other of heads) other.removeAttribute("aria-sort")
    head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending")
    show(rows.toSorted((a, b) => sign * (Number(order(a) > order(b)) - Number(order(a) < order(b)))))
  }
  const heads: HTMLElement[] = columns.map(({ title, order, numeric }, i) =>
    html(
      "th",
      { class: numeric && "numeric" },
      order ? html("button", { click: () => sortBy(heads[i], order) }, title) : title,
    ),
  )
  show(rows)
  const caption =
    rows.length > MAX_ROWS &&
    html("caption", {}, `The first ${MAX_ROWS} of ${rows.length} rows. Sort to see others.`)
  return html(
    "div",
    { class: "scroller" },
    html("table", {}, caption, html("thead", {}, html("tr", {}, heads)), body),
  )
}
