// The DeviceScript runtime's own Jacdac services, which answer whatever program a board has, or none.

import { createHash } from "node:crypto"
import * as jd from "jacdac-ts"
import { RunError } from "../../files/errors.js"
import type { Line } from "./line.js"

const ANSWER_WAIT_MS = 3000
const REPEAT_MS = 400
/** The runtime erases the program's pages before it answers, at up to 0.4 s for each 4 KiB. */
const ERASE_WAIT_MS = 12_000
/** A program with other hardware settings restarts the board, whose port then comes back. */
const RESTART_WAIT_MS = 15_000
const DEPLOY_TRIES = 2
/** The most of a packet's 236 bytes that is a multiple of 32, as the runtime requires. */
const PIECE_BYTES = 224
const CONTROL_SERVICE = 0
const NOTHING = Buffer.alloc(0)

/** Takes each packet and, with none, each tick. True when it has finished. */
type Watcher = (packet?: jd.Packet) => boolean

interface Question {
  data?: Buffer
  /** Tells its answer from those to earlier questions. */
  isIt?(answer: Buffer): boolean
  waitMs?: number
  repeatMs?: number
}

interface Request {
  frame: Uint8Array
  isAnswer(packet: jd.Packet): boolean
}

/** What the runtime says of a program. A board with none says all zeros. */
export function programHash(image: Uint8Array): string {
  return image.length > 0 ? createHash("sha256").update(image).digest("hex") : "00".repeat(32)
}

/** Give it each of the line's frames and ticks. A question that is never answered fails with a `RunError`. */
export class Runtime {
  /** How many packets have had to be sent again. */
  repeats = 0
  private device = ""
  /** The class of each service, by its index. */
  private services: number[] = []
  private readonly watchers = new Set<Watcher>()

  constructor(private readonly line: Line) {}

  frame(frame: Uint8Array): void {
    for (const packet of jd.Packet.fromFrame(frame, 0)) if (packet.isReport) this.notify(packet)
  }

  tick(): void {
    this.notify()
  }

  /** Shows `watcher` each report and each tick. False if `ms` pass before it has finished. */
  watch(ms: number, watcher: Watcher): Promise<boolean> {
    const until = this.line.now() + ms
    return new Promise(resolve =>
      this.watchers.add(packet => {
        const finished = watcher(packet)
        if (!finished && this.line.now() < until) return false
        resolve(finished)
        return true
      }),
    )
  }

  /** Waits for a board to announce itself. */
  find(ms: number): Promise<boolean> {
    return this.watch(ms, packet => {
      if (packet?.serviceIndex !== CONTROL_SERVICE || packet.serviceCommand !== jd.ControlCmd.Services)
        return false
      const data = Buffer.from(packet.data)
      this.services = Array.from({ length: data.length >> 2 }, (_, index) => data.readUInt32LE(4 * index))
      this.device = packet.deviceIdentifier
      return this.services.includes(jd.SRV_DEVICE_SCRIPT_MANAGER)
    })
  }

  /** The name in the board's definition, and the runtime's version. */
  async describe(): Promise<{ name: string; version: string }> {
    const read = async (register: number): Promise<string> =>
      String(await this.ask(CONTROL_SERVICE, jd.CMD_GET_REG | register)).replace(/\0+$/, "")
    return {
      name: await read(jd.ControlReg.DeviceDescription),
      version: await read(jd.ControlReg.FirmwareVersion),
    }
  }

  /** Empty if it is not set. */
  async readSetting(name: string): Promise<Buffer> {
    const key = Buffer.from(`${name}\0`)
    const service = this.services.indexOf(jd.SRV_SETTINGS)
    const isIt = (data: Buffer): boolean => data.subarray(0, key.length).equals(key)
    return (await this.ask(service, jd.SettingsCmd.Get, { data: key, isIt })).subarray(key.length)
  }

  async readProgramHash(waitMs = ANSWER_WAIT_MS): Promise<string> {
    const command = jd.CMD_GET_REG | jd.DeviceScriptManagerReg.ProgramSha256
    return (await this.ask(this.manager, command, { waitMs })).toString("hex")
  }

  /** Puts a program in place of the board's, and starts it. The settings stay. An empty image leaves no program. */
  async deploy(image: Buffer): Promise<void> {
    for (let tries = 1; ; tries++) {
      try {
        await this.write(image)
        if ((await this.readProgramHash(RESTART_WAIT_MS)) === programHash(image)) return
        throw new RunError("the board did not keep the program that it was sent")
      } catch (error) {
        if (tries === DEPLOY_TRIES || !(error instanceof RunError)) throw error
      }
    }
  }

  private get manager(): number {
    return this.services.indexOf(jd.SRV_DEVICE_SCRIPT_MANAGER)
  }

  private async write(image: Buffer): Promise<void> {
    const size = Buffer.alloc(4)
    size.writeUInt32LE(image.length)
    // Asking twice would open a second pipe, and close the first.
    const once = { data: size, waitMs: ERASE_WAIT_MS, repeatMs: Infinity }
    const port = (await this.ask(this.manager, jd.DeviceScriptManagerCmd.DeployBytecode, once)).readUInt16LE()
    const count = Math.ceil(image.length / PIECE_BYTES)
    const piece = (index: number): Request => {
      const end = index === count ? jd.PIPE_CLOSE_MASK : 0
      const command = (port << jd.PIPE_PORT_SHIFT) | (index & jd.PIPE_COUNTER_MASK) | end
      const data = image.subarray(index * PIECE_BYTES, (index + 1) * PIECE_BYTES)
      const frame = this.frameOf(jd.JD_SERVICE_INDEX_PIPE, command, data, jd.JD_FRAME_FLAG_ACK_REQUESTED)
      const checksum = frame[0] | (frame[1] << 8)
      return {
        frame,
        isAnswer: packet =>
          packet.serviceIndex === jd.JD_SERVICE_INDEX_CRC_ACK && packet.serviceCommand === checksum,
      }
    }
    if (count > 0) await this.exchange(Array.from({ length: count + 1 }, (_, index) => piece(index)))
  }

  private async ask(
    service: number,
    command: number,
    { data = NOTHING, isIt = () => true, waitMs, repeatMs }: Question = {},
  ): Promise<Buffer> {
    const isAnswer = (packet: jd.Packet): boolean =>
      packet.serviceIndex === service && packet.serviceCommand === command && isIt(Buffer.from(packet.data))
    return await this.exchange([{ frame: this.frameOf(service, command, data), isAnswer }], waitMs, repeatMs)
  }

  /** Sends each request as soon as the one before is answered, and returns the last answer. */
  private async exchange(
    requests: Request[],
    waitMs = ANSWER_WAIT_MS,
    repeatMs = REPEAT_MS,
  ): Promise<Buffer> {
    const { line } = this
    let index = 0
    let answer = NOTHING
    let [askedMs, sentMs] = [line.now(), line.now()]
    const finished = this.watch(Infinity, packet => {
      if (packet?.deviceIdentifier === this.device && requests[index].isAnswer(packet)) {
        answer = Buffer.from(packet.data)
        if (++index === requests.length) return true
        askedMs = line.now()
      } else if (line.now() - askedMs > waitMs) {
        return true
      } else if (line.now() - sentMs > repeatMs) {
        this.repeats++
      } else {
        return false
      }
      sentMs = line.now()
      line.send(requests[index].frame)
      return false
    })
    line.send(requests[0].frame)
    await finished
    if (index < requests.length) throw new RunError("the board has stopped answering")
    return answer
  }

  private frameOf(service: number, command: number, data: Uint8Array, flags = 0): Uint8Array {
    const packet = jd.Packet.from(command, data)
    packet.deviceIdentifier = this.device
    packet.serviceIndex = service
    packet.frameFlags = jd.JD_FRAME_FLAG_COMMAND | flags
    return packet.toBuffer()
  }

  private notify(packet?: jd.Packet): void {
    for (const watcher of this.watchers) if (watcher(packet)) this.watchers.delete(watcher)
  }
}
