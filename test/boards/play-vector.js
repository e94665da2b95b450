import { expect } from "vitest"

/**
 * Plays one of record-vectors.js against a radio: `own` and `peer` are addresses in hex; `write`, `hear` and
 * `report` act; `written` and `aired` return what has happened since they were last called.
 */
export function playVector(steps, radio) {
  for (const step of steps) {
    const [verb, ...words] = step.replaceAll("OWN", radio.own).replaceAll("PEER", radio.peer).split(/ +/)
    const hex = words.join("")
    if (verb === "node") radio.write(hex)
    else if (verb === "hear") radio.hear(Number(words[0]), words[1])
    else if (verb === "report") radio.report(hex === "ack")
    else if (verb === "radio") expect(radio.written(), step).toBe(hex)
    else if (verb === "air") expect(radio.aired(), step).toEqual(hex ? [words.join(" ")] : [])
    else if (verb !== "error") throw new Error(`no such step: ${step}`)
  }
  expect(radio.failed()).toBe(steps.includes("error"))
}
