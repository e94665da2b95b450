import type { MeshNode } from "../../../src/node.js"
import { Reporter } from "../../../src/services/reports/reporter.js"
import { isSink, Sink } from "../../../src/services/reports/sink.js"

/** Does for reports what the stock program does on the VM: every node may report, and a sink reads all that comes. */
export function startReports(node: MeshNode): void {
  new Reporter(node)
  if (!isSink(node.context.settings)) return
  const sink = new Sink(node, () => node.context.after(0))
  sink.collector.announce()
  node.attach({
    receive: () => {},
    record: () => {},
    tick: () => {
      while (sink.read()) continue
    },
  })
}
