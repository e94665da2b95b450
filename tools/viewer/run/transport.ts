// Play, pause, skip and speed, by mouse or keyboard.

import { html, icon, iconButton, refill } from "../common/dom.js"
import { seconds } from "../common/format.js"
import type { Player } from "./player.js"
import { timeline } from "./timeline.js"

const PLAY = "M5 3l8 5l-8 5z"
const PAUSE = "M4.5 3.5h1.5v9H4.5zM10 3.5h1.5v9H10z"
/** An arrow key moves by this many seconds of playing, and ten times as far with Shift. */
const STEP_S = 0.2

export const KEYS_HELP =
  "Space plays and pauses. ← and → step, further with Shift. [ and ] go from event to event. − and + change the speed. Esc lets go of a node or a message."

export function transport(player: Player): HTMLElement {
  const play = html("button", { class: "play", click: () => player.togglePlay() })
  const clock = html("span", { class: "clock", role: "timer" })
  const speed = html(
    "select",
    {
      "aria-label": "Speed",
      title: "Speed (− and +)",
      change: () => player.set({ speed: Number(speed.value) }),
    },
    player.speeds.map(value => html("option", { value }, `${value}×`)),
  )
  player.watch(() => {
    const { playing, time } = player.state
    play.setAttribute("aria-label", playing ? "Pause" : "Play")
    play.title = playing ? "Pause (Space)" : "Play (Space)"
    refill(play, icon(playing ? PAUSE : PLAY))
    clock.textContent = seconds(time)
    if (Number(speed.value) !== player.state.speed) speed.value = String(player.state.speed)
  })
  addEventListener("keydown", event => onKey(player, event))

  const buttons = [
    iconButton("Last event ([)", "M4 4v8M12 4L7 8l5 4z", () => player.skip(-1)),
    play,
    iconButton("Next event (])", "M12 4v8M4 4l5 4l-5 4z", () => player.skip(1)),
  ]
  return html(
    "div",
    { class: "transport" },
    html("div", { class: "deck" }, html("div", {}, buttons), html("div", {}, clock, speed)),
    timeline(player),
  )
}

function onKey(player: Player, event: KeyboardEvent): void {
  const { time, speed } = player.state
  const step = STEP_S * speed * (event.shiftKey ? 10 : 1)
  const actions: Record<string, () => void> = {
    " ": () => player.togglePlay(),
    ArrowLeft: () => player.set({ time: time - step }),
    ArrowRight: () => player.set({ time: time + step }),
    "[": () => player.skip(-1),
    "]": () => player.skip(1),
    "-": () => player.changeSpeed(-1),
    "+": () => player.changeSpeed(1),
    "=": () => player.changeSpeed(1),
    Escape: () => player.set({ node: undefined, lost: undefined }),
  }
  // Some keyboards need AltGr, which reads as Ctrl and Alt, for the brackets.
  const isShortcut =
    event.metaKey || (event.ctrlKey && !event.altKey) || (event.altKey && event.key.startsWith("Arrow"))
  const target = event.target as Element
  const isControlsOwn = event.key === " " && target.matches("button:not(.row), select")
  if (isShortcut || isControlsOwn || !Object.hasOwn(actions, event.key)) return
  event.preventDefault()
  actions[event.key]()
}
