import { Timer, US_PER_MS } from "../../scheduler.js"
import type { Firmware, Machine } from "./firmware.js"
import { observersIn } from "./image.js"
import { type Role, VmInternals } from "./vm-internals.js"
import { meteredModule, VmMeter } from "./vm-meter.js"
import { SocketEvent, Vm, type VmOptions, VmReset } from "./vm.js"

/** The runtime announces itself on Jacdac this often, and needs no other step while its fibers sleep. */
const IDLE_STEP_MS = 500
/** The runtime's clock takes differences of 32-bit microseconds, so it can be moved only this far at once. */
const LONGEST_JUMP_MS = 1_800_000
/** The runtime starts each console line with its level: log, warning or error. */
const CONSOLE_LINE = /^[>*!] /
const RUNTIME_CHATTER = /^\* (DeviceScript Simulator|start: |stop program)/
/** No Received, Sent or other record has this type, so the node reads it and does nothing. */
const IDLE_RECORD = Buffer.from([1, 0, 0xff])

export interface BytecodeOptions extends Omit<VmOptions, "flash"> {
  /** The program in the flash store. Only a board that starts with some uptime needs it again. */
  image?: Buffer
  /** Heap beyond an ESP32's. */
  extraHeapBytes?: number
}

/** Runs a flash store's program in a real DeviceScript VM, on virtual time. */
export class BytecodeFirmware implements Firmware {
  /** Takes the board's Jacdac frames, as its USB port would carry them. */
  onJacdac?: (frame: Buffer) => void
  /** How often flash has been written since the store was made. */
  flashWrites = 0
  private vm?: Vm
  private meter!: VmMeter
  private machine!: Machine
  private internals?: VmInternals
  private programStarted = false
  private extraHeapAt = 0
  /** Set while the clock is being wound forward, when the program neither speaks nor has a radio. */
  private windingMs?: number
  private crashLines?: string[]
  private readonly timer = new Timer(() => this.wake())

  constructor(
    /** The store that its next boot reads. */
    public flash: Uint8Array,
    private readonly options: BytecodeOptions = {},
  ) {}

  get image(): Buffer | undefined {
    return this.options.image
  }

  boot(machine: Machine): void {
    this.machine = machine
    this.windingMs = 0
    const radio = machine.radio
    const vm = new Vm(
      {
        nowMs: () => 1 + (this.windingMs ?? this.uptimeMs()),
        randomBytes: count => machine.randomBytes(count),
        log: line => this.log(line),
        panic: code => this.panic(code),
        jacdac: frame => this.sent(frame),
        flashSaved: store => {
          this.flash = store
          this.flashWrites++
        },
        socket: {
          open: () => {
            if (this.windingMs === undefined) radio.open()
            return 0
          },
          write: bytes => (radio.write(bytes) ? 0 : -1),
          close: () => radio.close(),
        },
      },
      { module: machine.cpu.metered ? meteredModule() : undefined, ...this.options, flash: this.flash },
    )
    this.vm = vm
    this.extraHeapAt = 0
    this.meter = new VmMeter(vm)
    vm.step()
    if (this.uptimeMs() > 0) this.windClock(vm)
    this.windingMs = undefined
    machine.scheduler.set(this.timer, machine.scheduler.now)
  }

  halt(): void {
    this.machine.scheduler.cancel(this.timer)
    this.vm = this.internals = undefined
  }

  socketOpened(): void {
    this.turn(SocketEvent.Open)
  }

  socketData(bytes: Buffer): void {
    this.turn(SocketEvent.Data, bytes)
  }

  socketClosed(): void {
    this.turn(SocketEvent.Close)
  }

  /** Gives the board a Jacdac frame, as from its USB port. */
  sendJacdac(frame: Uint8Array): void {
    if (!this.vm) return
    this.vm.jacdacFrame(frame)
    this.machine.scheduler.set(this.timer, this.machine.scheduler.now)
  }

  roles(): Role[] {
    return this.internals?.roles() ?? []
  }

  /** The bytes of heap that the running program cannot free. Its radio socket must be open. */
  liveHeapBytes(): number {
    if (!this.internals) throw new Error("the board is not running a program")
    this.internals.requestCollection()
    this.socketData(IDLE_RECORD)
    return this.internals.heapBytes()
  }

  private uptimeMs(): number {
    return this.machine.clock.uptimeMs
  }

  private windClock(vm: Vm): void {
    for (let ms = 0; ms < this.uptimeMs(); vm.step()) {
      this.windingMs = ms = Math.min(ms + LONGEST_JUMP_MS, this.uptimeMs())
    }
    if (this.options.image) vm.deploy(this.options.image)
  }

  private wake(): void {
    const { cpu, scheduler } = this.machine
    if (cpu.free) this.turn()
    else scheduler.set(this.timer, cpu.timersAt)
  }

  /** The runtime's clock stands still within a turn, as it does within a fiber on a chip. */
  private turn(event?: SocketEvent, data?: Buffer): void {
    const { vm, machine, meter } = this
    if (!vm) return
    meter.reset()
    machine.cpu.begin(meter)
    try {
      if (event) vm.socketEvent(event, data)
      const sleepMs = Math.max(1, Math.ceil(vm.step() / US_PER_MS))
      if (this.programStarted) this.inspect(vm)
      if (this.vm === vm) this.setTimer(sleepMs)
    } catch (error) {
      if (!(error instanceof VmReset)) throw error
      this.halt()
      machine.reboot()
    }
    machine.cpu.end()
  }

  /** Learns the program that has just started. */
  private inspect(vm: Vm): void {
    this.programStarted = false
    this.internals = VmInternals.find(vm)
    const { extraHeapBytes } = this.options
    if (extraHeapBytes)
      this.internals?.extendHeap((this.extraHeapAt ||= vm.reserve(extraHeapBytes)), extraHeapBytes)
    if (!this.internals || !this.machine.cpu.metered) return
    const imageAt = this.internals.imageAt
    this.meter.leaveOut(observersIn(vm.memory.subarray(imageAt)).map(offset => imageAt + offset))
  }

  private setTimer(sleepMs: number): void {
    const { clock, scheduler } = this.machine
    const now = clock.uptimeMs
    if (this.internals && !this.onJacdac) {
      sleepMs = Math.max(sleepMs, Math.min(this.internals.nextWakeMs() - (now % 2 ** 32), IDLE_STEP_MS))
    }
    const time = clock.timeOf(now + sleepMs)
    if (!this.timer.pending || time < this.timer.time) scheduler.set(this.timer, time)
  }

  private sent(frame: Buffer): void {
    const { onJacdac, machine } = this
    if (onJacdac) machine.cpu.later(() => onJacdac(frame))
    machine.jacdac(frame)
  }

  private log(line: string): void {
    this.machine.log(line)
    if (line.startsWith("* start: ")) this.programStarted = true
    if (line.startsWith("* stop program")) {
      this.internals = undefined
      this.machine.radio.close()
    }
    if (this.windingMs !== undefined || !CONSOLE_LINE.test(line) || RUNTIME_CHATTER.test(line)) return
    const text = line.slice(2)
    if (text.startsWith("Exception: ")) this.crashLines = []
    if (this.crashLines && this.crashLines.length < 2) this.crashLines.push(text.trim())
    this.machine.print(text)
  }

  private panic(code: number): void {
    if (this.windingMs === undefined) this.machine.crashed(this.crashLines?.join(", ") ?? `panic ${code}`)
    this.crashLines = undefined
  }
}
