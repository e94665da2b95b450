import type { Position } from "../../../sim/radio/mobility.js"

/** In pixels: room for labels at the sides, and for the legend below. */
const MARGIN = { side: 56, top: 24, bottom: 64 }
/** The controls take the top corners, so a field that reaches them starts lower. */
const CONTROLS = { width: 230, height: 60 }
const MAX_ZOOM = 64

/** Maps the field, whose y points up, to pixels. It starts out showing all that it covers. */
export class Viewport {
  width = 0
  height = 0
  private low!: Position
  private high!: Position
  private centre!: Position
  private zoom!: number
  private isSteered = false

  /** A view that the reader has panned or zoomed stays where it is. */
  cover(points: Position[]): void {
    this.low = { ...(points[0] ?? { x: 0, y: 0 }) }
    this.high = { ...this.low }
    for (const point of points) {
      for (const axis of ["x", "y"] as const) {
        this.low[axis] = Math.min(this.low[axis], point[axis])
        this.high[axis] = Math.max(this.high[axis], point[axis])
      }
    }
    if (!this.isSteered) this.reset()
  }

  /** Pixels to the metre. */
  get scale(): number {
    return this.zoom * this.fit(this.top)
  }

  /** About how many pixels lie between neighbours, if so many nodes are spread evenly. */
  spacing(nodes: number): number {
    const [across, down] = [this.high.x - this.low.x, this.high.y - this.low.y].map(span => span * this.scale)
    return nodes < 2 ? Infinity : Math.max(Math.sqrt((across * down) / nodes), Math.max(across, down) / nodes)
  }

  toScreen({ x, y }: Position): Position {
    const { scale, centre } = this
    return { x: this.width / 2 + (x - centre.x) * scale, y: this.middle - (y - centre.y) * scale }
  }

  reset(): void {
    this.centre = { x: (this.low.x + this.high.x) / 2, y: (this.low.y + this.high.y) / 2 }
    this.zoom = 1
    this.isSteered = false
  }

  pan(dx: number, dy: number): void {
    this.isSteered = true
    this.centre = { x: this.centre.x - dx / this.scale, y: this.centre.y + dy / this.scale }
  }

  /** What is under the pixel `at` stays there. */
  zoomBy(factor: number, at: Position = { x: this.width / 2, y: this.height / 2 }): void {
    const [dx, dy] = [this.width / 2 - at.x, this.middle - at.y]
    this.pan(dx, dy)
    this.zoom = Math.min(Math.max(this.zoom * factor, 0.5), MAX_ZOOM)
    this.pan(-dx, -dy)
  }

  private get top(): number {
    const isNarrow = (this.high.x - this.low.x) * this.fit(MARGIN.top) < this.width - 2 * CONTROLS.width
    return isNarrow ? MARGIN.top : CONTROLS.height
  }

  private get middle(): number {
    return (this.top + this.height - MARGIN.bottom) / 2
  }

  /** The scale at which all of the field shows. */
  private fit(top: number): number {
    const across = Math.max(this.width - 2 * MARGIN.side, 1) / Math.max(this.high.x - this.low.x, 1)
    const down = Math.max(this.height - top - MARGIN.bottom, 1) / Math.max(this.high.y - this.low.y, 1)
    return Math.min(across, down)
  }
}
