import { Feature, MessageAt, UsbAt, UsbType } from "../../src/programs/usb/messages.js"
import type { FeatureMaker } from "./feature.js"

/** Publishes what nodes send to the gateway board's id. */
export const messages: FeatureMaker = gateway => ({
  wants: Feature.Messages,
  message(message, timeMs) {
    if (message[UsbAt.Type] !== UsbType.Message || message.length < MessageAt.Payload) return
    gateway.publish({
      node: message.readUInt16LE(MessageAt.From),
      id: `${gateway.identity?.session.toString(16)}-${message.readUInt32LE(MessageAt.Number)}`,
      timeMs,
      payload: message.subarray(MessageAt.Payload),
    })
  },
})
