// Where the reader is in the run, and what they have chosen. Every view draws from this.

import type { LostMessage, Mark } from "../../observe/report/run-data.js"
import { countUntil, type Replay } from "./replay.js"

export type Tab = "flow" | "node" | "lost"

export interface State {
  time: number
  playing: boolean
  /** Simulated seconds in a real one. */
  speed: number
  /** Undefined for all flows. */
  flow?: number
  node?: number
  lost?: LostMessage
  tab: Tab
}

const SPEEDS = [0.01, 0.1, 0.25, 0.5, 1, 2, 5, 10, 30, 100, 1000, 10_000, 100_000]
/** At the first speed, a run plays within this many seconds. At the fastest, it takes at least one. */
const PLAY_S = 60

export class Player {
  readonly state: State
  readonly speeds: number[]
  /** The chosen flow's. */
  marks: Mark[] = []
  losses: LostMessage[] = []
  private readonly views: (() => void)[] = []
  private frame = 0
  private drawnAtMs = 0

  constructor(readonly replay: Replay) {
    const { duration, data } = replay
    this.speeds = SPEEDS.filter(speed => speed <= Math.max(1, duration))
    const speed = this.speeds.find(speed => speed >= 1 && duration / speed <= PLAY_S) ?? 1
    // At time 0 nothing is known yet, so the page opens as the first message arrives.
    const first = data.marks.find(mark => mark.kind === "path")
    const flow = first?.flows[0] ?? (data.summary.flows.length > 0 ? 0 : undefined)
    this.state = { time: 0, playing: false, speed, tab: "flow" }
    this.set({ flow, time: first ? first.at + 0.25 : 0 })
  }

  /** `view` is called after every change, and for each frame while the run plays. */
  watch(view: () => void): void {
    this.views.push(view)
  }

  set(change: Partial<State>): void {
    const { state, replay } = this
    Object.assign(state, change)
    state.time = Math.min(Math.max(state.time, 0), replay.duration)
    if ("flow" in change) {
      this.marks = replay.marksOf(state.flow)
      this.losses = replay.data.lost.filter(lost => state.flow === undefined || lost.flow === state.flow)
    }
    if (change.playing) this.drawnAtMs = performance.now()
    this.redraw()
  }

  redraw(): void {
    this.frame ||= requestAnimationFrame(() => this.draw())
  }

  togglePlay(): void {
    const { playing, time } = this.state
    if (playing) this.set({ playing: false })
    else this.set({ playing: true, lost: undefined, time: time < this.replay.duration ? time : 0 })
  }

  changeSpeed(steps: number): void {
    this.set({ speed: this.speeds[this.speeds.indexOf(this.state.speed) + steps] ?? this.state.speed })
  }

  /** To the flow's next event, or its last. */
  skip(direction: 1 | -1): void {
    const past = countUntil(this.marks, this.state.time - (direction < 0 ? 1e-6 : 0), mark => mark.at)
    const mark = this.marks[direction < 0 ? past - 1 : past]
    this.set({ playing: false, time: mark?.at ?? direction * Infinity })
  }

  selectNode(node: number): void {
    this.set({ node, lost: undefined, tab: "node" })
  }

  selectLost(lost: LostMessage): void {
    const flow = this.state.flow === undefined || lost.flow < 0 ? undefined : lost.flow
    this.set({ lost, flow, node: undefined, tab: "lost", time: lost.at, playing: false })
  }

  private draw(): void {
    const { state, replay } = this
    const nowMs = performance.now()
    this.frame = 0
    if (state.playing) {
      state.time = Math.min(state.time + (state.speed * (nowMs - this.drawnAtMs)) / 1000, replay.duration)
      state.playing = state.time < replay.duration
      this.redraw()
    }
    this.drawnAtMs = nowMs
    for (const view of this.views) view()
  }
}
