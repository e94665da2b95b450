// The program for every board of a site survey. `mpmesh log` is its other half. See docs/survey.md.

import * as ds from "@devicescript/core"
import { type Mesh, startMesh } from "../index.js"
import { MAX_COST } from "../routing/mp.js"
import { copyOf } from "../wire/bytes.js"
import { EVERYONE } from "../wire/frame.js"
import { kindIn, rssiOf } from "../wire/heard.js"
import { HopAt, Kind } from "../wire/packets.js"
import { DEFAULT_REPORT_MS } from "../wire/settings.js"
import { BEACON_MS, BeaconAt, isSurveyData, newSurveyData, SurveyReportAt } from "./survey/formats.js"
import { BeaconListener } from "./survey/listener.js"
import { Host } from "./usb/host.js"
import { newUsbMessage, ProgramKind, ReportAt, UsbAt, UsbType } from "./usb/messages.js"

class Survey {
  private readonly listener: BeaconListener
  private readonly host: Host
  /** Whichever board last had a host. Beacons spread the news, so the laptop may be plugged in anywhere. */
  private collector: number = EVERYONE
  private term = 0

  constructor(private readonly mesh: Mesh) {
    const self = this
    const { router } = mesh.driver.node
    const listener = new BeaconListener(id => {
      const row = router.link.neighbours.find(id)
      // A neighbour that the link layer has not accepted has no signal level, and the router no opinion of it.
      const known = row && router.link.neighbours.heardAt(row) > 0
      return known ? router.linkCost(row) : MAX_COST
    })
    this.listener = listener
    this.host = new Host(mesh, ProgramKind.Survey, {
      connected: () => listener.setWalk(false, ds.millis()),
      received: message => {
        if (message[UsbAt.Type] === UsbType.Walk) listener.setWalk(true, ds.millis())
      },
    })
    // One-way links must be seen too, whose sender cannot hear us and so can never prove a beacon fresh.
    router.link.heeds = (from, record) => {
      const packet = kindIn(record) === Kind.Beacon && from !== mesh.id && router.link.packetIn(record)
      if (!packet) return true
      const beacon = copyOf(packet, HopAt.End, packet.length - HopAt.End)
      if (isSurveyData(beacon, BeaconAt.End)) listener.heard(from, beacon, rssiOf(record), ds.millis())
      return true
    }
    mesh.onBeacon(beacon => self.learnCollector(beacon.payload))
    mesh.onMessage(message => {
      // In a walk test, means over many beacons would only blur the log of single ones.
      if (isSurveyData(message.payload, SurveyReportAt.Entries) && !listener.isWalking()) {
        self.tellHost(message.from, message.payload)
      }
    })
  }

  async sendBeacons(): Promise<void> {
    const { mesh, listener } = this
    const { context } = mesh.driver.node
    const beacon = newSurveyData(BeaconAt.End)
    beacon.setAt(BeaconAt.Boot, "u16", context.random(0x10000))
    for (let number = 0, periodAt = ds.millis(); ; periodAt += BEACON_MS) {
      await ds.sleep(Math.max(1, periodAt + context.random(BEACON_MS) - ds.millis()))
      if (this.collector !== mesh.id && this.host.isPresent()) {
        this.collector = mesh.id
        this.term = (this.term + 1) & 0xffff
      }
      beacon.setAt(BeaconAt.Number, "u16", number)
      beacon.setAt(BeaconAt.Collector, "u16", this.collector)
      beacon.setAt(BeaconAt.Term, "u16", this.term)
      try {
        mesh.beacon(beacon)
        number = (number + 1) & 0xffff
      } catch {
        // The queue is full. A beacon that was never sent gets no number, so nobody counts it as lost.
      }
      if (listener.isWalking()) this.tellHost(mesh.id, listener.takeReport(ds.millis()))
    }
  }

  async sendReports(): Promise<void> {
    const { mesh, listener } = this
    const reportMs = mesh.settings.reportMs ?? DEFAULT_REPORT_MS
    // Boards that were switched on together must not all report together.
    for (let dueAt = ds.millis() + mesh.driver.node.context.random(reportMs); ;) {
      await ds.sleep(Math.max(1, dueAt - ds.millis()))
      dueAt = ds.millis() + reportMs
      const report = listener.takeReport(ds.millis())
      if (this.collector === mesh.id) this.tellHost(mesh.id, report)
      else if (report && this.collector !== EVERYONE) {
        try {
          await mesh.sendReliable(this.collector, report)
        } catch {
          // The log shows the gap, and the neighbours' reports show why.
        }
      }
    }
  }

  private learnCollector(payload: Buffer): void {
    if (!isSurveyData(payload, BeaconAt.End)) return
    const collector = payload.getAt(BeaconAt.Collector, "u16")
    const ahead = (payload.getAt(BeaconAt.Term, "u16") - this.term) & 0xffff
    const isNews = this.collector === EVERYONE || (ahead === 0 ? collector < this.collector : ahead < 0x8000)
    if (collector !== EVERYONE && isNews) {
      this.collector = collector
      this.term = (this.term + ahead) & 0xffff
    }
  }

  private tellHost(receiver: number, report: Buffer | undefined): void {
    if (!report) return
    const message = newUsbMessage(UsbType.Report, ReportAt.Report + report.length)
    message.setAt(ReportAt.Receiver, "u16", receiver)
    message.blitAt(ReportAt.Report, report, 0, report.length)
    this.host.tell(message)
  }
}

const survey = new Survey(await startMesh())
const sendReports = async (): Promise<void> => await survey.sendReports()
sendReports.start()
await survey.sendBeacons()
