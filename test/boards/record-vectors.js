// Conversations that every radio must hold byte for byte: the C bridge and the simulator both play them.
// The radio is on channel 6, and OWN and PEER stand for its own address and a neighbour's. The steps are:
//   node HEX            the node writes these bytes
//   hear DBM HEX        a frame from PEER arrives
//   report ack|no-ack   the frame on the air ends
//   radio HEX           the radio has written exactly these bytes since the last such step
//   air MAC HEX         it has put exactly this frame on the air; with nothing after it, no frame
//   error               it has ended the connection

const ALL = "ffffffffffff"
const READY = "radio 0c00 81 01 00 06 fa00 OWN"
const opened = credits => [`node 0700 01 01 ${credits} 00 00 0100`, READY]

export const RECORD_VECTORS = {
  "Open is answered by Ready": opened("04"),
  "a broadcast is sent and reported": [
    ...opened("04"),
    `node 0b00 02 07 ${ALL} 010203`,
    `air ${ALL} 010203`,
    "radio",
    "report ack",
    "radio 0300 82 07 00",
  ],
  "a unicast reports its acknowledgement, or the lack of one": [
    ...opened("04"),
    "node 0900 02 ff PEER aa",
    "air PEER aa",
    "report no-ack",
    "radio 0300 82 ff 01",
    "node 0900 02 00 PEER bb",
    "air PEER bb",
    "report ack",
    "radio 0300 82 00 00",
  ],
  "250 bytes are sent, and 251 refused": [
    ...opened("04"),
    `node 0301 02 01 ${ALL} ${"5a".repeat(251)}`,
    "air",
    "radio 0300 82 01 02",
    `node 0201 02 02 ${ALL} ${"5a".repeat(250)}`,
    `air ${ALL} ${"5a".repeat(250)}`,
  ],
  "an empty frame is refused": [...opened("04"), `node 0800 02 09 ${ALL}`, "air", "radio 0300 82 09 02"],
  "a second Send is refused while the first is in flight": [
    ...opened("04"),
    `node 0900 02 01 ${ALL} aa  0900 02 02 ${ALL} bb`,
    `air ${ALL} aa`,
    "radio 0300 82 02 02",
    "report ack",
    "radio 0300 82 01 00",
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
  "Sent needs no credit": [...opened("00"), `node 0900 02 05 ${ALL} aa`, "report ack", "radio 0300 82 05 00"],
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
