import type { MeshNode } from "../../../src/node.js"
import { Leaf } from "../../../src/services/leaves/leaf.js"
import { Parent } from "../../../src/services/leaves/parent.js"
import { byCourier } from "../../../src/services/leaves/upstream.js"
import type { Reporter } from "../../../src/services/reports/reporter.js"
import { isSink } from "../../../src/services/reports/sink.js"
import { DEFAULT_REPORT_MS } from "../../../src/wire/settings.js"

/** Does for leaves what the stock program does on the VM: a leaf wakes every `reportMs`, and any other is a parent. */
export function startLeaves(node: MeshNode, reporter: Reporter): void {
  const settings = node.context.settings
  if (!settings.leaf) return node.attach(new Parent(node, byCourier(reporter)))
  if (isSink(settings)) return
  const leaf = new Leaf(node, reporter)
  const sleep = (): void => leaf.sleep(settings.reportMs ?? DEFAULT_REPORT_MS, sleep)
  node.attach(leaf)
  sleep()
}
