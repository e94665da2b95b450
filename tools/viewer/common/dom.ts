// Elements are built, never parsed from strings, so that a name from a scenario can only ever be text.

export type Child = Node | string | number | false | null | undefined | Child[]
/** A function is an event's listener: `{ click: () => … }`. False and undefined leave the attribute out. */
type Attributes = Record<string, string | number | boolean | undefined | ((event: never) => void)>

export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fill(document.createElement(tag), attributes, children)
}

export function svg<Tag extends keyof SVGElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): SVGElementTagNameMap[Tag] {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children)
}

/** Replaces the children if they differ, without taking a control from under the pointer or the keyboard. */
export function refill(parent: Element, ...children: Child[]): void {
  const fresh = nodesOf(children)
  const old = parent.childNodes
  if (fresh.length === old.length && fresh.every((node, i) => node.isEqualNode(old[i]))) return
  if (pressed && parent.contains(pressed)) return
  const focused = [...parent.querySelectorAll("button")].findIndex(
    button => button === document.activeElement,
  )
  parent.replaceChildren(...fresh)
  parent.querySelectorAll("button")[focused]?.focus({ preventScroll: true })
}

/** A 16 × 16 line drawing. */
export function icon(path: string, className = ""): SVGElement {
  return svg(
    "svg",
    { class: `icon ${className}`, viewBox: "0 0 16 16", "aria-hidden": "true" },
    svg("path", { d: path }),
  )
}

export function iconButton(label: string, path: string, click: () => void): HTMLButtonElement {
  return html("button", { class: "icon-button", "aria-label": label, title: label, click }, icon(path))
}

let pressed: Element | null = null
addEventListener("pointerdown", event => (pressed = (event.target as Element).closest("button")), true)
for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => (pressed = null), true)

function fill<Made extends Element>(element: Made, attributes: Attributes, children: Child[]): Made {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value as EventListener)
    else if (value !== undefined && value !== false) element.setAttribute(name, String(value))
  }
  for (const node of nodesOf(children)) element.append(node)
  return element
}

function nodesOf(children: Child[]): Node[] {
  return children.flatMap(child => {
    if (Array.isArray(child)) return nodesOf(child)
    if (child === false || child === null || child === undefined) return []
    return child instanceof Node ? child : document.createTextNode(String(child))
  })
}
