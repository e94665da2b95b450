// Node 1 keeps 24 KiB of heap while the others send it all that they can. Three settings are borrowed:
// `reportMs` is the size of its pieces, `helloMs` the time between them, and `beaconMs` the least size of a message.

import * as ds from "@devicescript/core"
import { startMesh } from "mp-aomdv"

const KEPT_BYTES = 24 * 1024
/** A buffer's header, and its place in the array. */
const PIECE_OVERHEAD = 20

const mesh = await startMesh()
const { reportMs: pieceBytes, helloMs: gapMs, beaconMs: leastBytes } = mesh.settings

if (mesh.id === 1) {
  const pieces: Buffer[] = new Array(Math.floor(KEPT_BYTES / (pieceBytes + PIECE_OVERHEAD)))
  mesh.onMessage(async () => await ds.sleep(300))
  // With a gap it goes on for ever, and so scatters its pieces among the stack's.
  for (let count = 0; gapMs || count < pieces.length; count++) {
    pieces[count % pieces.length] = null
    pieces[count % pieces.length] = Buffer.alloc(pieceBytes)
    if (gapMs) await ds.sleep(gapMs)
  }
  for (;;) await ds.sleep(pieces.length * 1000)
}

for (let count = mesh.id; ; count++) {
  const upload = Buffer.alloc(4096 - ((count * 997) % (4097 - leastBytes)))
  try {
    if (count % 4) await mesh.sendReliable(1, upload)
    else await mesh.send(1, upload)
  } catch {
    // It may be turned away.
  }
  await ds.sleep(1500)
}
