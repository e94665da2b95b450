import type { Mesh } from "../../device/mesh.js"
import { Caller } from "../../services/leaves/caller.js"
import { Parent } from "../../services/leaves/parent.js"
import { Doorstep } from "../../services/leaves/upstream.js"
import { copyOf } from "../../wire/bytes.js"
import { reasonName } from "../../wire/events.js"
import type { Host } from "../usb/host.js"
import { LeafCommandAt, LeavesType } from "../usb/leaves.js"
import { Feature, UsbAt } from "../usb/messages.js"
import { newResult } from "./commands.js"

/** Is a parent to the leaves in range, and sends the host's commands to any leaf when it wakes. */
export function offerLeaves(mesh: Mesh, host: Host): void {
  const driver = mesh.driver
  const caller = new Caller(driver.node)
  driver.node.attach(caller)
  driver.node.attach(new Parent(driver.node, new Doorstep(driver.node)))
  host.offer(Feature.Leaves, {
    received: message => {
      if (message[UsbAt.Type] !== LeavesType.Command || message.length < LeafCommandAt.Payload) return
      const number = message.getAt(LeafCommandAt.Command, "u16")
      const payload = copyOf(message, LeafCommandAt.Payload, message.length - LeafCommandAt.Payload)
      driver.node.context.now = driver.now()
      caller.send(
        message.getAt(LeafCommandAt.To, "u16"),
        message.getAt(LeafCommandAt.SleepMs, "u32"),
        payload,
        tellerOf(host, number),
      )
      driver.poll()
    },
  })
}

/** Made apart, so that it does not keep the USB message alive for as long as the leaf sleeps. */
function tellerOf(host: Host, number: number): (outcome: number) => void {
  return outcome => host.tell(newResult(LeavesType.Result, number, outcome ? reasonName(outcome) : ""))
}
