import { expect, test } from "vitest"
import { mpmesh, needPublicData } from "../support/programs.js"

const summaryOf = (...args) => JSON.parse(mpmesh(["sim", ...args, "--json"]).stdout)

test("mpmesh sim --links replays the Grenoble testbed on 50 VMs, and all 49 senders get through", context => {
  const { nodes, flows } = summaryOf(
    "--links",
    needPublicData(context, "links/grenoble.k7.gz"),
    "--duration",
    "25",
  )
  expect(nodes).toBe(50)
  expect(flows.filter(flow => flow.delivered > 0)).toHaveLength(49)
})
