import type { MeshNode } from "../../../src/node.js"
import { Health } from "../../../src/services/health/health.js"
import { Reporter } from "../../../src/services/reports/reporter.js"
import { isSink, Sink } from "../../../src/services/reports/sink.js"
import type { Resume } from "./native.js"

/** Does for reports what the stock program does on the VM: every node may report, and a sink reads all that comes. */
export function startReports(node: MeshNode, resume: Resume, withHealth = true): Reporter {
  const reporter = new Reporter(node)
  if (withHealth) new Health(node, reporter)
  if (!isSink(node.context.settings)) return reporter
  const read = (): void => {
    if (sink.read()) resume(read)
  }
  const sink = new Sink(node, () => resume(read))
  sink.collector.announce()
  return reporter
}
