import { expect } from "vitest"
import { u16 } from "./record-vectors.js"

/**
 * Plays one of record-vectors.js against a radio: `own` and `peer` are addresses in hex; `capabilities` is a number;
 * `write`, `hear`, `report` and `wait` act; `written` and `aired` return what has happened since they were last called.
 */
export function playVector(steps, radio) {
  const names = { OWN: radio.own, PEER: radio.peer, OFFERS: u16(radio.capabilities) }
  for (const step of steps) {
    const [verb, ...words] = step.replace(/[A-Z]+/g, name => names[name]).split(/ +/)
    const hex = words.join("")
    if (verb === "node") radio.write(hex)
    else if (verb === "hear") radio.hear(Number(words[0]), words[1])
    else if (verb === "report") radio.report(hex === "ack")
    else if (verb === "wait") radio.wait(Number(hex))
    else if (verb === "radio") expect(radio.written(), step).toBe(hex)
    else if (verb === "air") expect(radio.aired(), step).toEqual(hex ? [words.join(" ")] : [])
    else if (verb !== "error") throw new Error(`no such step: ${step}`)
  }
  expect(radio.failed()).toBe(steps.includes("error"))
}
