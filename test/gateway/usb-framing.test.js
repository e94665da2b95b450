import fc from "fast-check"
import { Packet } from "jacdac-ts"
import { expect, test } from "vitest"
import { enablePacketsFrame, encodeUsbFrame, UsbDecoder } from "../../tools/usb/usb-framing.js"

function decode(...pieces) {
  const got = []
  const decoder = new UsbDecoder({
    frame: frame => got.push(Buffer.from(frame)),
    console: line => got.push(line),
  })
  for (const piece of pieces) decoder.push(piece)
  return got
}
const frameOf = data => Buffer.from(Packet.from(0x80, data).toBuffer())

test("the frame that enables the bridge, byte by byte", () => {
  expect(encodeUsbFrame(enablePacketsFrame()).toString("hex")).toBe(
    "fefc b16e 04 45 4a1af618 aaaaaaaa 00 3d 8100 fefd".replaceAll(" ", ""),
  )
})

test("the magic byte is quoted", () => {
  expect(encodeUsbFrame([1, 0xfe, 0xfd]).toString("hex")).toBe("fefc01fef8fdfefd")
})

test("frames and console lines come through, however the bytes are cut", () => {
  const data = fc.array(fc.constantFrom(0xfe, 0xfd, 0xfc, 0xf8, 0x0a, 0), { maxLength: 236, size: "max" })
  const property = fc.property(data, fc.nat(500), (bytes, cut) => {
    const frame = frameOf(Uint8Array.from(bytes))
    const line = Buffer.concat([
      Buffer.from("bo"),
      encodeUsbFrame(frame),
      Buffer.from("\xfe\xfbot\r\n", "latin1"),
    ])
    expect(decode(line.subarray(0, cut), line.subarray(cut))).toEqual([frame, "boot"])
  })
  fc.assert(property, { seed: 1 })
})

test("a frame that is damaged or cut short is dropped, and the next one is not", () => {
  const frame = frameOf(Uint8Array.of(1, 2, 3))
  const good = encodeUsbFrame(frame)
  const damaged = Buffer.from(good).fill(9, 18, 19)
  expect(decode(damaged, good.subarray(0, 9), good)).toEqual([frame])
})
