import type { Position } from "../../../sim/radio/mobility.js"
import { type Child, html, iconButton, svg } from "./dom.js"
import { drawLinks, pathShape, spotShape } from "./map-layers.js"
import "./map.css"
import { mpLegend } from "./mp-colour.js"
import type { Scene } from "./scene.js"
import { Viewport } from "./viewport.js"

export interface Field {
  nodes: { id: number; name?: string }[]
  /** Everywhere that a node ever is. */
  extent: Position[]
  toScale: boolean
}

export interface MapOptions extends Field {
  controls?: Child
  legend: [sample: string, meaning: string][]
  onSelect(node: number): void
}

const ZOOM_STEP = 1.5
const MAX_LABEL_CHARS = 20
/** A press that moves further than this is a drag, not a click. */
const CLICK_PX = 4
/** In a smaller circle, an id cannot be read. */
const LEGIBLE_RADIUS_PX = 8

/** Nodes, links and paths, to pan, zoom and click. */
export class MapView {
  readonly element: HTMLElement
  private readonly viewport: Viewport
  private readonly canvas = html("canvas")
  /** Nodes that play no part lie under the paths, and so never hide one that does. */
  private readonly bystanders = svg("g")
  private readonly paths = svg("g")
  private readonly actors = svg("g")
  private readonly spots = svg("g")
  private readonly shapes = new Map<number, SVGElement>()
  private readonly ruler = html("span", { class: "ruler" })
  private readonly noScale = html("span", { class: "aside" }, "A layout, not to scale")
  private readonly note = html("span")
  private scene?: Scene
  private dragged = false

  constructor(private readonly options: MapOptions) {
    const viewport = (this.viewport = new Viewport())
    const surface = svg(
      "svg",
      { "aria-label": "Map of the nodes" },
      this.bystanders,
      this.paths,
      this.actors,
      this.spots,
    )
    this.steerBy(surface)
    const button = (label: string, path: string, move: () => void): Child =>
      iconButton(label, path, () => {
        move()
        this.draw()
      })
    const keys = options.legend.map(([sample, meaning]) =>
      html("span", {}, html("i", { class: `sample ${sample}` }), meaning),
    )
    this.element = html(
      "div",
      { class: "map" },
      this.canvas,
      html("div", { class: "controls" }, options.controls),
      html(
        "div",
        { class: "zoom" },
        button("Zoom in (or Ctrl and the wheel)", "M3 8h10M8 3v10", () => viewport.zoomBy(ZOOM_STEP)),
        button("Zoom out", "M3 8h10", () => viewport.zoomBy(1 / ZOOM_STEP)),
        button("Show all", "M2 6V2h4M10 2h4v4M14 10v4h-4M6 14H2v-4", () => viewport.reset()),
      ),
      surface,
      html(
        "div",
        { class: "legend" },
        mpLegend(),
        keys,
        this.note,
        html("span", {}, this.ruler, this.noScale),
      ),
    )
    this.setField(options)
    new ResizeObserver(() => this.resize()).observe(this.element)
  }

  /** For a map whose nodes come and go. Give `draw` a scene of these nodes next. */
  setField({ nodes, extent, toScale }: Field): void {
    for (const shape of this.shapes.values()) shape.remove()
    this.shapes.clear()
    for (const node of nodes) this.shapes.set(node.id, this.nodeShape(node))
    this.viewport.cover(extent)
    this.ruler.hidden = !toScale
    this.noScale.hidden = toScale
  }

  draw(scene = this.scene): void {
    const { viewport, canvas } = this
    this.scene = scene
    if (!scene || viewport.width === 0) return
    const places = new Map(scene.nodes.map(node => [node.id, viewport.toScreen(node)]))
    const pen = canvas.getContext("2d")!
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0)
    pen.clearRect(0, 0, viewport.width, viewport.height)
    drawLinks(pen, scene.links, places)

    const radius = Math.round(Math.min(Math.max(0.2 * viewport.spacing(this.shapes.size), 3), 15))
    this.element.style.setProperty("--radius", `${radius}px`)
    this.element.classList.toggle("crowded", radius < LEGIBLE_RADIUS_PX)
    for (const { id, looks } of scene.nodes) {
      const { x, y } = places.get(id)!
      const shape = this.shapes.get(id)!
      const layer = looks.includes("faint") && !looks.includes("selected") ? this.bystanders : this.actors
      if (shape.parentNode !== layer) {
        const hadFocus = shape === document.activeElement
        layer.append(shape)
        if (hadFocus) shape.focus()
      }
      shape.setAttribute("transform", `translate(${x} ${y})`)
      shape.setAttribute("class", ["node", ...looks.filter(Boolean)].join(" "))
    }
    this.paths.replaceChildren(...scene.paths.map(path => pathShape(path, places)))
    this.spots.replaceChildren(...scene.spots.flatMap(spot => spotShape(spot, places, radius) ?? []))

    this.note.textContent = scene.note ?? ""
    const power = 10 ** Math.floor(Math.log10(100 / viewport.scale))
    const metres = power * ([5, 2].find(step => step * power * viewport.scale <= 100) ?? 1)
    this.ruler.textContent = `${Number(metres.toPrecision(1))} m`
    this.ruler.style.width = `${metres * viewport.scale}px`
  }

  private nodeShape({ id, name }: MapOptions["nodes"][number]): SVGElement {
    const title = name ? `${name} (node ${id})` : `Node ${id}`
    const letters = [...(name ?? "")]
    const label = letters.length > MAX_LABEL_CHARS ? `${letters.slice(0, MAX_LABEL_CHARS).join("")}…` : name
    const keydown = (event: KeyboardEvent): void => {
      if (event.key === "Enter") this.options.onSelect(id)
    }
    return svg(
      "g",
      { "data-node": id, role: "button", tabindex: 0, keydown },
      svg("title", {}, title),
      svg("circle", { class: "halo" }),
      svg("circle", { class: "body" }),
      svg("text", { class: id > 99 ? "id long" : "id" }, id),
      label && svg("text", { class: "name" }, label),
    )
  }

  private steerBy(surface: SVGElement): void {
    let [start, last] = [
      { x: 0, y: 0 },
      { x: 0, y: 0 },
    ]
    surface.addEventListener("pointerdown", ({ x, y }) => {
      start = last = { x, y }
      this.dragged = false
    })
    surface.addEventListener("pointermove", ({ x, y, buttons, pointerId }) => {
      if (buttons !== 1 || (!this.dragged && Math.hypot(x - start.x, y - start.y) < CLICK_PX)) return
      this.dragged = true
      surface.setPointerCapture(pointerId)
      this.viewport.pan(x - last.x, y - last.y)
      last = { x, y }
      this.draw()
    })
    surface.addEventListener("click", ({ target }) => {
      const node = (target as Element).closest<SVGElement>("[data-node]")
      if (node && !this.dragged) this.options.onSelect(Number(node.dataset.node))
    })
    // The wheel alone scrolls the page. A pinch on a trackpad arrives as the wheel with Ctrl.
    surface.addEventListener("wheel", event => {
      if (!event.ctrlKey && !event.metaKey) return
      event.preventDefault()
      const { left, top } = surface.getBoundingClientRect()
      const notches = Math.min(Math.max(-event.deltaY / 40, -1), 1)
      this.viewport.zoomBy(ZOOM_STEP ** notches, { x: event.x - left, y: event.y - top })
      this.draw()
    })
  }

  private resize(): void {
    const { viewport, canvas, element } = this
    viewport.width = element.clientWidth
    viewport.height = element.clientHeight
    canvas.width = viewport.width * devicePixelRatio
    canvas.height = viewport.height * devicePixelRatio
    this.draw()
  }
}
