import { expect, test } from "vitest"
import { packagePath } from "../../files/package.js"
import { defineScenario, simulate } from "../../sim/index.js"

test("toJson sends text beyond ASCII as it was written", () => {
  const lines = []
  const program = packagePath("test", "messaging", "json.ts")
  simulate(defineScenario({ duration: 3, program, links: [{ from: 1, to: 2 }] }), {
    onEvent: event => event.type === "console" && lines.push(event.line),
  })
  expect(lines.map(line => JSON.parse(Buffer.from(line, "hex").toString()))).toEqual([
    { unit: "°C", größe: ["日本", "🌡"], path: "C:\\u00c2\n\u0001" },
  ])
})
