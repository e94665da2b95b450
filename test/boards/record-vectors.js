// Conversations that every radio must hold byte for byte: the C bridge and the simulator both play them.
// The radio is on channel 6, and OWN and PEER stand for its own address and a neighbour's,
// and OFFERS for its capabilities. Time stands still unless a step says otherwise. The steps are:
//   node HEX            the node writes these bytes
//   hear DBM HEX        a frame from PEER arrives
//   report ack|no-ack   the frame on the air ends
//   wait MS             that much time passes
//   radio HEX           the radio has written exactly these bytes since the last such step
//   air MAC HEX         it has put exactly this frame on the air; with nothing after it, no frame
//   error               it has ended the connection

const ALL = "ffffffffffff"
const READY = "radio 0e00 81 01 00 06 fa00 OWN OFFERS"
const opened = credits => [`node 0700 01 01 ${credits} 00 00 0100`, READY]

export const u16 = value => Buffer.from([value, value >> 8]).toString("hex")
export const u32 = value => u16(value) + u16(value >>> 16)

const send = (tag, mac = ALL) => `0900 02 ${tag} ${mac} aa`
const sent = (tag, outcome, took = 0, held = 0) => `0700 82 ${tag} ${outcome} ${u16(took)} ${u16(held)}`
const hold = ms => `0300 06 ${u16(ms)}`
const sleep = ms => `0500 07 ${u32(ms)}`
const woke = (slept, hidden) => `0900 87 ${u32(slept)} ${u32(hidden)}`
const HEARD = "0a00 83 PEER 00c4 01"

// The frames of these vectors have a byte, then `from`, then `to`. The node is 1.
const frame = (from, to) => `ee${u16(from)}${u16(to)}`
const filter = ({ senderGap = 1000, sampleGap = 100, answerWindow = 50 } = {}) =>
  `node 0900 05 01 03 ${u16(senderGap)} ${u16(sampleGap)} ${u16(answerWindow)}`
const passes = (from, to) => [`hear -60 ${frame(from, to)}`, `radio 0e00 83 PEER 00c4 ${frame(from, to)}`]
const vanishes = (from, to) => [`hear -60 ${frame(from, to)}`, "radio"]
const sendTo = (id, mac = ALL) => `node 0d00 02 01 ${mac} ${frame(1, id)}`
const ends = (took = 0) => ["report ack", `radio ${sent("01", "00", took)}`]
/** After these, no other sample passes for a minute. */
const SAMPLED = [...opened("ff"), filter({ sampleGap: 60_000 }), ...passes(60, 61)]

export const BASICS = {
  "Open is answered by Ready": opened("04"),
  "a broadcast is sent and reported": [
    ...opened("04"),
    `node 0b00 02 07 ${ALL} 010203`,
    `air ${ALL} 010203`,
    "radio",
    "report ack",
    "radio 0700 82 07 00 0000 0000",
  ],
  "a unicast reports its acknowledgement, or the lack of one": [
    ...opened("04"),
    "node 0900 02 ff PEER aa",
    "air PEER aa",
    "report no-ack",
    "radio 0700 82 ff 01 0000 0000",
    "node 0900 02 00 PEER bb",
    "air PEER bb",
    "report ack",
    "radio 0700 82 00 00 0000 0000",
  ],
  "250 bytes are sent, and 251 refused": [
    ...opened("04"),
    `node 0301 02 01 ${ALL} ${"5a".repeat(251)}`,
    "air",
    "radio 0700 82 01 02 0000 0000",
    `node 0201 02 02 ${ALL} ${"5a".repeat(250)}`,
    `air ${ALL} ${"5a".repeat(250)}`,
  ],
  "an empty frame is refused": [
    ...opened("04"),
    `node 0800 02 09 ${ALL}`,
    "air",
    "radio 0700 82 09 02 0000 0000",
  ],
  "a second Send is refused while the first is in flight": [
    ...opened("04"),
    `node 0900 02 01 ${ALL} aa  0900 02 02 ${ALL} bb`,
    `air ${ALL} aa`,
    "radio 0700 82 02 02 0000 0000",
    "report ack",
    "radio 0700 82 01 00 0000 0000",
    "air",
  ],
  "a frame comes with its sender and RSSI": [
    ...opened("04"),
    "hear -70 c0ffee",
    "radio 0c00 83 PEER 00ba c0ffee",
    `hear -97 ${"a5".repeat(250)}`,
    `radio 0301 83 PEER 009f ${"a5".repeat(250)}`,
  ],
  "frames wait for credit, in order": [
    ...opened("01"),
    "hear -60 01",
    "hear -61 02",
    "hear -62 03",
    "hear -63 04",
    "radio 0a00 83 PEER 00c4 01",
    "node 0200 03 02",
    "radio 0a00 83 PEER 00c3 02  0a00 83 PEER 00c2 03",
  ],
  "Sent needs no credit": [
    ...opened("00"),
    `node 0900 02 05 ${ALL} aa`,
    "report ack",
    "radio 0700 82 05 00 0000 0000",
  ],
  "the 17th waiting frame is dropped and counted": [
    ...opened("00"),
    ...Array(16).fill("hear -60 01"),
    "radio",
    "hear -60 02",
    "radio 0500 84 01000000",
    "node 0200 03 ff",
    `radio ${"0a00 83 PEER 00c4 01 ".repeat(16)}`,
  ],
  "records may be split or joined anywhere": [
    "node 07",
    "node 00 01 01 00 00 00 01",
    "radio",
    "node 00  0200 03 01  09",
    READY,
    `node 00 02 03 ${ALL} aa`,
    `air ${ALL} aa`,
  ],
  "an unknown record is skipped, however long": [
    ...opened("04"),
    `node fe1f 7e ${"02".repeat(8189)}  0900 02 03 ${ALL} aa`,
    `air ${ALL} aa`,
    "radio",
  ],
  "fields after the known ones are ignored": ["node 0900 01 01 04 00 00 0100 eeee", READY],
  "a later version is an error": ["node 0700 01 02 04 00 00 0100", "error"],
  "a short Open is an error": ["node 0300 01 01 04", "error"],
  "a second Open is an error": [...opened("04"), "node 0700 01 01 04 00 00 0100", "error"],
  "Send before Open is an error": [`node 0900 02 01 ${ALL} aa`, "error", "air"],
  "a short Send is an error": [...opened("04"), "node 0400 02 01 ffff", "error"],
  "a short Credit is an error": [...opened("04"), "node 0100 03", "error"],
  "a record with no type is an error": [...opened("04"), "node 0000", "error"],
  "a record over 8,192 bytes is an error": [...opened("04"), "node ff1f", "error"],
}

const FILTER = {
  "with no Filter, every overheard frame passes": [...opened("ff"), ...passes(2, 3), ...passes(2, 3)],
  "Filter passes frames for us and for everyone": [
    ...SAMPLED,
    ...passes(2, 1),
    ...passes(2, 0xffff),
    ...vanishes(2, 0x0101),
  ],
  "Filter passes a frame that claims our id": [...SAMPLED, ...passes(1, 3)],
  "Filter passes a frame that is too short for both ids": [
    ...SAMPLED,
    "hear -60 ee020003",
    "radio 0d00 83 PEER 00c4 ee020003",
  ],
  "Filter samples once in SampleGap, and each sender once in SenderGap": [
    ...opened("ff"),
    filter(),
    ...passes(2, 9),
    "wait 99",
    ...vanishes(3, 9),
    "wait 1",
    ...vanishes(2, 9),
    ...passes(3, 9),
    "wait 899",
    ...vanishes(2, 9),
    "wait 1",
    ...passes(2, 9),
  ],
  "senders whose ids differ by 64 share a SenderGap": [
    ...opened("ff"),
    filter({ sampleGap: 0 }),
    ...passes(2, 9),
    ...vanishes(66, 9),
    ...passes(34, 9),
  ],
  "a frame that is for us is no sample": [
    ...opened("ff"),
    filter(),
    ...passes(2, 1),
    ...passes(1, 9),
    ...passes(2, 9),
  ],
  "no sample is taken while a frame waits": [
    ...opened("00"),
    filter(),
    `hear -60 ${frame(2, 1)}`,
    ...vanishes(3, 9),
    "node 0200 03 ff",
    `radio 0e00 83 PEER 00c4 ${frame(2, 1)}`,
    ...passes(3, 9),
  ],
  "overheard frames neither crowd the queue nor count as dropped": [
    ...opened("00"),
    filter({ senderGap: 0, sampleGap: 0 }),
    ...Array(16)
      .fill([`hear -60 ${frame(2, 1)}`, ...vanishes(3, 9), ...vanishes(4, 9)])
      .flat(),
    "node 0200 03 ff",
    `radio ${`0e00 83 PEER 00c4 ${frame(2, 1)} `.repeat(16)}`,
  ],
  "the receiver of a broadcast is heard for AnswerWindow after its Send, and after its outcome": [
    ...SAMPLED,
    sendTo(2),
    "wait 50",
    ...passes(2, 9),
    ...vanishes(3, 9),
    "wait 1",
    ...vanishes(2, 9),
    ...ends(51),
    "wait 50",
    ...passes(2, 9),
    ...passes(2, 8),
    "wait 1",
    ...vanishes(2, 9),
  ],
  "only the last four broadcasts are awaited": [
    ...SAMPLED,
    ...[2, 3, 4, 5, 0].flatMap(id => [sendTo(id), ...ends()]),
    ...vanishes(2, 9),
    ...[3, 4, 5, 0].flatMap(id => passes(id, 9)),
  ],
  "the receiver of a unicast is not awaited": [
    ...SAMPLED,
    ...vanishes(0, 9),
    sendTo(2, "PEER"),
    ...ends(),
    ...vanishes(2, 9),
  ],
  "a second Filter changes the times": [
    ...SAMPLED,
    "wait 10",
    filter({ sampleGap: 11 }),
    ...vanishes(2, 9),
    "wait 1",
    ...passes(2, 9),
  ],
  "Filter before Ready is an error": [filter(), "error"],
  "a short Filter is an error": [...opened("04"), "node 0800 05 01 03 0000 0000 00", "error"],
}

const KEPT = [...opened("04"), `node ${hold(25)} ${send("01")}`, "wait 3", "report ack", "wait 4", "radio"]

const HOLD = {
  "Sent says how long the frame took": [...opened("04"), `node ${send("01")}`, "wait 300", ...ends(300)],
  "a held Sent goes when its time is up": [
    ...KEPT,
    "wait 20",
    "radio",
    "wait 1",
    `radio ${sent("01", "00", 3, 25)}`,
  ],
  "a held Sent goes ahead of the next record": [
    ...KEPT,
    "hear -60 01",
    `radio ${sent("01", "00", 3, 4)} ${HEARD}`,
    "wait 30",
    "radio",
  ],
  "a frame that waits for credit does not end a hold": [
    ...opened("00"),
    `node ${hold(25)} ${send("01")}`,
    "report ack",
    "hear -60 01",
    "wait 5",
    "radio",
    "node 0200 03 01",
    `radio ${sent("01", "00", 0, 5)} ${HEARD}`,
  ],
  "a frame that the filter stops does not end a hold": [
    ...SAMPLED,
    `node ${hold(25)} ${send("01")}`,
    "report ack",
    ...vanishes(2, 9),
    "wait 25",
    `radio ${sent("01", "00", 0, 25)}`,
  ],
  "a later Hold lets a held Sent go": [...KEPT, `node ${hold(0)}`, `radio ${sent("01", "00", 3, 4)}`],
  "a later Send lets a held Sent go": [
    ...KEPT,
    `node ${send("02")}`,
    `radio ${sent("01", "00", 3, 4)}`,
    "report ack",
    `radio ${sent("02", "00")}`,
  ],
  "a failure is never held": [
    ...opened("04"),
    `node ${hold(25)} ${send("01", "PEER")}`,
    "report no-ack",
    `radio ${sent("01", "01")}`,
  ],
  "a record before the outcome ends a hold": [
    ...opened("04"),
    `node ${hold(25)} ${send("01")}`,
    "hear -60 01",
    `radio ${HEARD}`,
    ...ends(),
  ],
  "a Hold before the outcome ends a hold": [
    ...opened("04"),
    `node ${hold(25)} ${send("01")}`,
    `node ${hold(25)}`,
    ...ends(),
  ],
  "a Hold of no time holds nothing": [...opened("04"), `node ${hold(0)} ${send("01")}`, ...ends()],
  "a Hold is for one Send": [
    ...KEPT,
    "wait 21",
    `radio ${sent("01", "00", 3, 25)}`,
    `node ${send("01")}`,
    ...ends(),
  ],
  "Hold before Ready is an error": [`node ${hold(1)}`, "error"],
  "a short Hold is an error": [...opened("04"), "node 0200 06 01", "error"],
}

const sleepsFor = (ms, hidden) => [
  `node ${sleep(ms)}`,
  `wait ${ms - 1}`,
  "radio",
  "wait 1",
  `radio ${woke(ms, hidden)}`,
]

const SLEEP = {
  "a sleep of a second is all shown": [...opened("04"), ...sleepsFor(1000, 0)],
  "of a longer sleep, one second is shown": [
    ...opened("04"),
    ...sleepsFor(1001, 1),
    ...sleepsFor(60_000, 59_000),
    ...sleepsFor(86_400_000, 86_399_000),
  ],
  "the shortest sleeps are answered too": [
    ...opened("04"),
    `node ${sleep(0)}`,
    `radio ${woke(0, 0)}`,
    ...sleepsFor(1, 0),
  ],
  "the radio is deaf from Sleep until the next Send": [
    ...opened("04"),
    `node ${sleep(500)}`,
    "wait 100",
    "hear -60 02",
    "wait 400",
    `radio ${woke(500, 0)}`,
    "hear -60 02",
    "radio",
    `node ${send("01")}`,
    `air ${ALL} aa`,
    ...ends(),
    "hear -60 01",
    `radio ${HEARD}`,
  ],
  "a sleep begins when the frame in flight has ended, and its Sent is not held": [
    ...opened("04"),
    `node ${hold(25)} ${send("01")} ${sleep(500)}`,
    "wait 7",
    ...ends(7),
    "wait 499",
    "radio",
    "wait 1",
    `radio ${woke(500, 0)}`,
  ],
  "Sleep lets a held Sent go": [...KEPT, `node ${sleep(500)}`, `radio ${sent("01", "00", 3, 4)}`],
  "a Send between Sleep and Woke is refused": [
    ...opened("04"),
    `node ${sleep(500)} ${send("01")}`,
    "air",
    `radio ${sent("01", "02")}`,
    "wait 500",
    `radio ${woke(500, 0)}`,
  ],
  "frames that wait for credit outlast a sleep": [
    ...opened("00"),
    "hear -60 01",
    ...sleepsFor(500, 0),
    "node 0200 03 01",
    `radio ${HEARD}`,
  ],
  "a second Sleep before Woke is an error": [...opened("04"), `node ${sleep(5)} ${sleep(5)}`, "error"],
  "Sleep before Ready is an error": [`node ${sleep(5)}`, "error"],
  "a short Sleep is an error": [...opened("04"), "node 0400 07 010000", "error"],
}

export const RECORD_VECTORS = { ...BASICS, ...FILTER, ...HOLD, ...SLEEP }
