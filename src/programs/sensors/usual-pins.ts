// The GPIO of a sensor that is given none, by the runtime's `archId`. Each of our boards of that chip exposes it.

/** The classic chip's converter is on pins 32 to 39, where later chips have theirs on the first few. */
export function usualAnalogPin(arch: string): number {
  return arch === "esp32" ? 34 : 1
}

/** A C3 needs pin 2 high as it boots, and an S3's runtime does not expose pin 3. */
export function usualBatteryPin(arch: string): number {
  return arch === "esp32" ? 35 : arch === "esp32s3" ? 2 : 3
}
