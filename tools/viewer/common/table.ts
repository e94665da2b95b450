import { type Child, html, refill } from "./dom.js"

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
  const table = new SortableTable(columns)
  table.show(rows)
  return table.element
}

/** Its rows may change, and stay in the order that the reader chose. */
export class SortableTable<Row> {
  readonly element: HTMLElement
  private readonly heads: HTMLElement[]
  private readonly body = html("tbody")
  private readonly caption = html("caption")
  private rows: Row[] = []
  private compare?: (a: Row, b: Row) => number

  constructor(
    private readonly columns: Column<Row>[],
    private readonly maxRows = MAX_ROWS,
  ) {
    this.heads = columns.map(({ title, order, numeric }, i) =>
      html(
        "th",
        { class: numeric && "numeric" },
        order ? html("button", { click: () => this.sortBy(this.heads[i], order) }, title) : title,
      ),
    )
    const head = html("thead", {}, html("tr", {}, this.heads))
    this.element = html("div", { class: "scroller" }, html("table", {}, this.caption, head, this.body))
  }

  show(rows: Row[]): void {
    const { columns, compare, maxRows } = this
    const cellsOf = (row: Row): Child =>
      columns.map(({ cell, numeric }) => html("td", { class: numeric && "numeric" }, cell(row)))
    this.rows = rows
    this.caption.hidden = rows.length <= maxRows
    refill(
      this.caption,
      !this.caption.hidden && `The first ${maxRows} of ${rows.length} rows. Sort to see others.`,
    )
    refill(
      this.body,
      (compare ? rows.toSorted(compare) : rows).slice(0, maxRows).map(row => html("tr", {}, cellsOf(row))),
    )
  }

  private sortBy(head: HTMLElement, order: (row: Row) => number | string): void {
    const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1
    for (const other of this.heads) other.removeAttribute("aria-sort")
    head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending")
    this.compare = (a, b) => sign * (Number(order(a) > order(b)) - Number(order(a) < order(b)))
    this.show(this.rows)
  }
}
