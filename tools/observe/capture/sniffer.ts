import { DEFAULT_CHANNEL } from "../../../src/wire/settings.js"
import type { SimListener } from "../../../sim/events.js"
import type { Scenario } from "../../../sim/scenario/types.js"
import { wifiFrame } from "./espnow.js"
import { LinkType, pcapHeader, pcapRecord } from "./pcap.js"
import { radiotapHeader } from "./radiotap.js"

/** Writes a pcap file of every transmission, as a sniffer that misses nothing would. Its clock is the run's. */
export function sniffer(scenario: Scenario, write: (bytes: Buffer) => void): SimListener {
  const channel = Number(scenario.settings.channel ?? DEFAULT_CHANNEL)
  write(pcapHeader(LinkType.Radiotap))
  return event => {
    if (event.type !== "transmission") return
    const { transmission } = event
    const packet = Buffer.concat([radiotapHeader(channel, transmission.rateMbps), wifiFrame(transmission)])
    write(pcapRecord(Math.max(0, Math.round(event.timeUs)), packet))
  }
}
