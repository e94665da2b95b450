// The yardstick for forwarding: the least that a DeviceScript program can do to open, seal and resend a frame.

import { decrypt, encrypt } from "@devicescript/crypto"
import { connect } from "@devicescript/net"
import { loadSettings } from "../../src/device/settings.js"
import { FrameAt, NONCE_BYTES, TAG_BYTES } from "../../src/wire/frame.js"
import {
  CreditAt,
  MAC_BYTES,
  newRecord,
  OpenAt,
  ReceivedAt,
  RECORD_VERSION,
  RecordAt,
  RecordType,
  SendAt,
} from "../../src/wire/records.js"

const CREDITS = 200
const SHORTEST_FRAME = 150

const key = Buffer.from((await loadSettings(undefined)).key, "hex")
const socket = await connect({ host: "espnow", port: 1 })
const open = newRecord(RecordType.Open, OpenAt.End)
open[OpenAt.Version] = RECORD_VERSION
open[OpenAt.Credits] = CREDITS
await socket.send(open)
const credit = newRecord(RecordType.Credit, CreditAt.End)
credit[CreditAt.Count] = CREDITS

for (let frames = 0; ;) {
  const record = await socket.recv()
  if (record[RecordAt.Type] !== RecordType.Received) continue
  if (++frames % CREDITS === 0) await socket.send(credit)
  if (record.length < SHORTEST_FRAME) continue
  const nonceAt = ReceivedAt.Payload + FrameAt.From
  const iv = record.slice(nonceAt, nonceAt + NONCE_BYTES)
  const data = decrypt({
    algo: "aes-256-ccm",
    key,
    iv,
    tagLength: TAG_BYTES,
    data: record.slice(nonceAt + NONCE_BYTES),
  })
  const sealed = encrypt({ algo: "aes-256-ccm", key, iv, tagLength: TAG_BYTES, data })
  const send = newRecord(RecordType.Send, SendAt.Payload + FrameAt.SealedPacket + sealed.length)
  send.fillAt(SendAt.Mac, MAC_BYTES, 0xff)
  send.set(sealed, SendAt.Payload + FrameAt.SealedPacket)
  await socket.send(send)
}
