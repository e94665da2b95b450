import { html } from "./dom.js"
import { mp } from "./format.js"

/** From orange to blue, the one contrast that every common kind of colour blindness keeps. */
const RAMP = [
  [209, 65, 12],
  [235, 160, 25],
  [110, 180, 178],
  [44, 140, 220],
  [62, 92, 226],
]

export function mpColour(value: number): string {
  const place = Math.min(Math.max(value, 0), 0.9999) * (RAMP.length - 1)
  const [low, high] = RAMP.slice(Math.floor(place))
  return `rgb(${low.map((channel, i) => Math.round(channel + (place % 1) * (high[i] - channel))).join(" ")})`
}

export function mpLegend(): HTMLElement {
  const ramp = html("i", { class: "ramp" })
  ramp.style.background = `linear-gradient(90deg, ${RAMP.map(colour => `rgb(${colour.join(" ")})`).join(", ")})`
  return html(
    "span",
    { title: "A link's mobility prediction: the higher, the stronger" },
    "Link MP 0",
    ramp,
    "1",
  )
}

/** The figure, with a bar whose length and colour both repeat it. */
export function mpMeter(value: number): HTMLElement {
  const bar = html("i")
  bar.style.width = `${Math.max(6, Math.round(100 * value))}%`
  bar.style.background = mpColour(value)
  return html(
    "span",
    { class: "meter" },
    html("span", { class: "mp" }, mp(value)),
    html("span", { class: "track" }, bar),
  )
}
