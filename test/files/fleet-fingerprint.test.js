import { expect, test } from "vitest"
import { FleetFile } from "../../tools/fleet/fleet.js"
import { scratchFile } from "../support/programs.js"

test.each(["475e5998", "00123456", "12345678", "1234e001", "0e123456", "2cd625b6"])(
  "the unquoted fingerprint %s is read as written, and outlasts a rewrite",
  fingerprint => {
    const fleet = new FleetFile(
      scratchFile("fleet.yaml", `keyFingerprint: ${fingerprint} # ours\nnodes: []\n`),
    )
    expect(fleet.read().keyFingerprint).toBe(fingerprint)
    fleet.setNode(2, { id: 2, role: "sensor" })
    expect(fleet.read()).toMatchObject({ keyFingerprint: fingerprint, nodes: [{ id: 2 }] })
  },
)
