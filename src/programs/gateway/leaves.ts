import type { Mesh } from "../../device/mesh.js"
import type { Settle } from "../../messaging/outbox.js"
import { Caller } from "../../services/leaves/caller.js"
import { Parent } from "../../services/leaves/parent.js"
import { Doorstep } from "../../services/leaves/upstream.js"
import { Reason, reasonName } from "../../wire/events.js"
import type { Host } from "../usb/host.js"
import { LeafCommandAt, LeavesType } from "../usb/leaves.js"
import { CommandAt, Feature, UsbAt } from "../usb/messages.js"
import { newResult } from "./commands.js"
import { CommandJoiner } from "./parts.js"

/** Is a parent to the leaves in range, and sends the host's commands to any leaf when it wakes. */
export function offerLeaves(mesh: Mesh, host: Host): void {
  const driver = mesh.driver
  const caller = new Caller(driver.node)
  driver.node.attach(caller)
  driver.node.attach(new Parent(driver.node, new Doorstep(driver.node)))
  const joiner = new CommandJoiner(mesh, LeafCommandAt.Bytes)
  host.offer(Feature.Leaves, {
    connected: () => joiner.abandon(),
    received: part => {
      if (part[UsbAt.Type] !== LeavesType.Command || part.length < LeafCommandAt.Bytes) return
      const payload = joiner.add(part)
      const end = enderOf(host, part.getAt(CommandAt.Command, "u16"), joiner, payload)
      if (payload === false) end(Reason.QueueFull)
      if (!payload) return
      driver.node.context.now = driver.now()
      caller.send(part.getAt(CommandAt.To, "u16"), part.getAt(LeafCommandAt.SleepMs, "u32"), payload, end)
      driver.poll()
    },
  })
}

/** Made apart, so that it does not keep the USB message alive for as long as the leaf sleeps. */
function enderOf(host: Host, number: number, joiner: CommandJoiner, payload: Buffer | false): Settle {
  return outcome => {
    if (payload) joiner.release(payload)
    host.tell(newResult(LeavesType.Result, number, outcome ? reasonName(outcome) : ""))
  }
}
