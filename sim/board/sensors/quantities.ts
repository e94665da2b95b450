// What virtual sensors can measure, and how Jacdac's services put each on the wire.

export interface Quantity {
  /** The Jacdac service that DeviceScript's drivers read it from. */
  serviceClass: number
  usual: number | boolean
  /** What the service's reading register can hold. */
  min: number
  max: number
  encode(value: number): Buffer
}

/** A fixed-point number of `bytes`, in which `one` stands for 1. */
function fixed(
  serviceClass: number,
  usual: number,
  [min, max]: number[],
  bytes: number,
  one: number,
): Quantity {
  const encode = (value: number): Buffer => {
    const buffer = Buffer.alloc(8)
    buffer.writeBigInt64LE(BigInt(Math.min(Math.round(value * one), 2 ** (8 * bytes) - 1)))
    return buffer.subarray(0, bytes)
  }
  return { serviceClass, usual, min, max, encode }
}

export const QUANTITIES: Record<string, Quantity> = {
  temperature: fixed(0x1421bac7, 21.5, [-273, 2000], 4, 1024),
  humidity: fixed(0x16c810b8, 48, [0, 100], 4, 1024),
  pressure: fixed(0x1e117cea, 1013.2, [0, 100_000], 4, 1024),
  gasResistance: fixed(0x14ac6ed6, 50_000, [0, 65_535], 4, 65_536),
  illuminance: fixed(0x1e6ecaf2, 300, [0, 1_000_000], 4, 1024),
  uvIndex: fixed(0x1f6e0d90, 1, [0, 100], 4, 65_536),
  analog: fixed(0x1f274746, 50, [0, 100], 2, 655.36),
  contact: { ...fixed(0x1ad29402, 0, [0, 1], 1, 1), usual: false },
  battery: {
    serviceClass: 0x1633ac19,
    usual: 3.3,
    min: 0,
    max: 310,
    encode: volts => Buffer.from(Float64Array.of(volts).buffer),
  },
}
