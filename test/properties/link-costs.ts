// Prints a hash of the link costs of each dB of margin, for engines.test.js to compare with Node's.

import * as ds from "@devicescript/core"
import { linkCost, paperLinkCost } from "../../src/routing/mp.js"
import { RSSI_PER_DB } from "../../src/wire/records.js"

for (let db = -128; db < 128; db++) {
  let hash = 0
  for (let margin = db * RSSI_PER_DB; margin < (db + 1) * RSSI_PER_DB; margin++) {
    for (const cost of [paperLinkCost(margin), linkCost(margin, 64), linkCost(margin, 2048)])
      hash = (hash * 31 + cost) % 999_983
    if (margin % 64 === 0) await ds.sleep(1)
  }
  console.log(`${db} dB: ${hash}`)
}
