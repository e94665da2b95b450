import { Kind } from "../../../src/wire/packets.js"
import type { SimEvent, SimMessage } from "../../../sim/events.js"
import type { Transmission } from "../../../sim/radio/air.js"
import { US_PER_MS, US_PER_S } from "../../../sim/scheduler.js"
import { isControl, kindOf } from "../../../sim/run/kinds.js"
import { rounded } from "./rounding.js"
import type { ChartData, Traffic } from "./run-data.js"

const MAX_SPANS = 120
export const MAX_CHARTED_FLOWS = 500

/** Delivery, delay and air time, summed over equal spans of the run. */
export class ChartSums {
  readonly spanS: number
  private readonly spans: number
  private readonly all: Traffic
  private readonly flows: Traffic[] = []
  private readonly airMs: ChartData["airMs"]

  constructor(duration: number) {
    const power = 10 ** Math.floor(Math.log10(duration / MAX_SPANS))
    this.spanS = power * ([1, 2, 5].find(step => step * power * MAX_SPANS >= duration) ?? 10)
    this.spans = Math.ceil(duration / this.spanS)
    this.all = this.newTraffic()
    this.airMs = { data: this.zeros(), control: this.zeros(), acks: this.zeros() }
  }

  add(event: SimEvent, flow: number): void {
    if (event.type === "transmission") {
      const { transmission } = event
      this.airMs[useOf(transmission)][this.spanOf(event.timeUs)] += transmission.durationUs / US_PER_MS
    } else if (event.type === "lost") {
      this.count(event.message, flow, "lost", 1)
    } else if (event.type === "delivered" && event.first) {
      this.count(event.message, flow, "delivered", 1)
      this.count(event.message, flow, "delayMs", (event.timeUs - event.message.offeredUs) / US_PER_MS)
    }
  }

  data(): ChartData {
    const short = (sums: number[]): number[] => sums.map(sum => rounded(sum, 2))
    const shortTraffic = (traffic: Traffic): Traffic => ({ ...traffic, delayMs: short(traffic.delayMs) })
    const { data, control, acks } = this.airMs
    return {
      spanS: this.spanS,
      all: shortTraffic(this.all),
      flows: Array.from(this.flows, traffic => (traffic ? shortTraffic(traffic) : null)),
      airMs: { data: short(data), control: short(control), acks: short(acks) },
    }
  }

  private count(message: SimMessage, flow: number, sum: keyof Traffic, amount: number): void {
    const span = this.spanOf(message.offeredUs)
    this.all[sum][span] += amount
    if (flow >= 0 && flow < MAX_CHARTED_FLOWS) (this.flows[flow] ??= this.newTraffic())[sum][span] += amount
  }

  private spanOf(timeUs: number): number {
    return Math.max(0, Math.min(Math.floor(timeUs / US_PER_S / this.spanS), this.spans - 1))
  }

  private newTraffic(): Traffic {
    return { delivered: this.zeros(), lost: this.zeros(), delayMs: this.zeros() }
  }

  private zeros(): number[] {
    return new Array<number>(this.spans).fill(0)
  }
}

/** The radio's own RTS, CTS and acknowledgements count with our hop acknowledgements. */
function useOf({ payload }: Transmission): keyof ChartData["airMs"] {
  const kind = payload ? kindOf(payload) : Kind.Ack
  return kind === Kind.Ack ? "acks" : isControl(kind) ? "control" : "data"
}
