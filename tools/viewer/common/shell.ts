// What every page has: its data, a heading with headline figures, and a choice of light or dark.

import { type Child, html, iconButton, refill } from "./dom.js"
import "./theme.css"
import "./parts.css"

export interface Headline {
  label: string
  value: string
  note?: string
  /** Whether it is bad news. */
  alarm?: boolean
}

const MOON = "M13.5 9.5A6 6 0 1 1 6.5 2.5a5 5 0 0 0 7 7z"
const prefersDark = matchMedia("(prefers-color-scheme: dark)")
const themeListeners: (() => void)[] = []

export function pageData<Data>(): Data {
  return JSON.parse(document.getElementById("data")!.textContent!)
}

export function showPage(title: string, subtitle: string, headlines: Headline[], ...sections: Child[]): void {
  const generator = document.querySelector("meta[name=generator]")?.getAttribute("content")
  document.body.append(
    html(
      "header",
      {},
      html("div", { class: "title" }, html("h1", { title }, title), html("p", {}, subtitle)),
      html("dl", { class: "headlines" }, figuresOf(headlines)),
      iconButton("Switch between light and dark", MOON, switchTheme),
    ),
    html("main", {}, sections),
    html("footer", {}, generator && `Written by ${generator}. This file is complete, and needs no network.`),
  )
}

/** For a page whose heading changes after it is shown. */
export function setHeading(title: string, subtitle: string, headlines: Headline[]): void {
  refill(document.querySelector("h1")!, title)
  refill(document.querySelector(".title p")!, subtitle)
  refill(document.querySelector(".headlines")!, figuresOf(headlines))
}

export function card(title: string, caption: string, ...content: Child[]): HTMLElement {
  return html(
    "section",
    { class: "card padded", "aria-label": title },
    html("h2", {}, title),
    caption && html("p", { class: "caption" }, caption),
    content,
  )
}

export function notice(lead: string, sentences: string[]): Child {
  return (
    sentences.length > 0 &&
    html("p", { class: "notice", role: "note" }, html("b", {}, lead), ` ${sentences.join(" ")}`)
  )
}

/** For what is drawn on a canvas, where styles do not reach. */
export function themeColour(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`)
}

export function onThemeChange(listener: () => void): void {
  themeListeners.push(listener)
}

function figuresOf(headlines: Headline[]): Child {
  return headlines.map(({ label, value, note, alarm }) =>
    html(
      "div",
      { class: alarm && "alarm", "data-figure": label },
      html("dt", {}, label),
      html("dd", {}, html("b", {}, value), note && html("small", {}, note)),
    ),
  )
}

function switchTheme(): void {
  setTheme(document.documentElement.dataset.theme !== "dark")
}

function setTheme(dark: boolean): void {
  document.documentElement.dataset.theme = dark ? "dark" : "light"
  for (const listener of themeListeners) listener()
}

setTheme(prefersDark.matches)
prefersDark.addEventListener("change", ({ matches }) => setTheme(matches))
