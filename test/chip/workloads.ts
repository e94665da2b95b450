// A bare program on the radio socket. A record of type 0x8f names one of these jobs, and a number for it.

import * as ds from "@devicescript/core"

type Runtime = typeof ds & {
  _socketOpen(host: string, port: number): number
  _socketWrite(data: Buffer): number
  _socketOnEvent(event: string, data: Buffer): void
}
type Cipher = { encrypt(algorithm: string, key: Buffer, nonce: Buffer, tagBytes: number): Buffer }

const enum Job {
  SpinSendSpin = 1,
  Observe = 2,
  Seal = 3,
  Wait = 4,
  Sleep = 5,
}

function write(hex: string): void {
  ;(ds as Runtime)._socketWrite(Buffer.from(hex, "hex"))
}

function spin(rounds: number): void {
  for (let i = 0; i < rounds; i++) Buffer.alloc(1)
}

function spinForSimulator(rounds: number): void {
  spin(rounds)
}

async function work(job: Job, size: number): Promise<void> {
  if (job === Job.SpinSendSpin) {
    spin(size)
    write("09000201ffffffffffffaa")
    spin(size)
  } else if (job === Job.Observe) {
    if (size > 0) spinForSimulator(size + size)
  } else if (job === Job.Seal) {
    ;(Buffer.alloc(size) as unknown as Cipher).encrypt("aes-256-ccm", Buffer.alloc(32), Buffer.alloc(13), 8)
  } else if (job === Job.Wait) {
    await ds.sleep(size)
    console.log("waited")
  } else if (job === Job.Sleep) {
    const sleep = Buffer.from("05000700000000", "hex")
    sleep.setAt(3, "u32", 1000 * size)
    console.log(`${ds.millis()}`)
    ;(ds as Runtime)._socketWrite(sleep)
  }
}

function start(): void {
  ;(ds as Runtime)._socketOnEvent = async (event, data) => {
    if (event === "open") write("07000101ff00000100")
    else if (data[2] === 0x8f) await work(data[3], data.getAt(4, "u16"))
    else if (data[2] === 0x87) console.log(`${ds.millis()}`)
  }
  ;(ds as Runtime)._socketOpen("espnow", 1)
}

start()
await ds.suspend()
