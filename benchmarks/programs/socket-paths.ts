// Answers each chunk with one record: through @devicescript/net's Socket or, with the setting `role: relay`, beneath it.

import * as ds from "@devicescript/core"
import { connect } from "@devicescript/net"
import { loadSettings } from "../../src/device/settings.js"
import { CreditAt, newRecord, OpenAt, RECORD_VERSION, RecordType } from "../../src/wire/records.js"

type Runtime = typeof ds & { _socketOnEvent(event: string): void; _socketWrite(data: Buffer): number }

const { role } = await loadSettings(undefined)
const socket = await connect({ host: "espnow", port: 1 })
const open = newRecord(RecordType.Open, OpenAt.End)
open[OpenAt.Version] = RECORD_VERSION
const credit = newRecord(RecordType.Credit, CreditAt.End)
credit[CreditAt.Count] = 1
await socket.send(open)

if (role === "relay") {
  ;(ds as Runtime)._socketOnEvent = () => {
    ;(ds as Runtime)._socketWrite(credit)
  }
} else {
  while (await socket.recv()) await socket.send(credit)
}
