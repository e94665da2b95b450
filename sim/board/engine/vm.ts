// One real DeviceScript VM, with every way in and out in the caller's hands: clock, chance, flash and socket.

import { vmBinary } from "./devicescript.js"

export interface VmHost {
  /** Whole milliseconds. It must never be 0. */
  nowMs(): number
  randomBytes(count: number): Uint8Array
  /** A line of the runtime's own log, which holds the program's console. */
  log?(line: string): void
  /** The program has ended with an error; the runtime starts it again after five seconds. */
  panic?(code: number): void
  jacdac?(frame: Buffer): void
  /** Called after each write, with all of the store that is in use. */
  flashSaved?(store: Buffer): void
  socket?: VmSocket
}

/** Each result is 0 or, for a failure, negative. */
export interface VmSocket {
  open(host: string, port: number): number
  write(bytes: Buffer): number
  close(): void
}

export interface VmOptions {
  flash?: Uint8Array
  flashBytes?: number
  deviceId?: number
  /** In place of the installed VM. */
  module?: object
}

export const enum SocketEvent {
  Open = 1,
  Close = 2,
  Error = 3,
  Data = 4,
}

/** Thrown out of `step` when the program reboots the chip. The VM is of no use afterwards. */
export class VmReset extends Error {}

interface Exports {
  memory: { buffer: ArrayBuffer }
  malloc(bytes: number): number
  free(pointer: number): void
  emscripten_stack_init(): void
  __wasm_call_ctors(): void
  jd_em_set_device_id_2x_i32(high: number, low: number): void
  jd_em_init(): void
  jd_em_process(): number
  jd_em_frame_received(frame: number): number
  jd_em_devs_deploy(image: number, bytes: number): number
  jd_em_devs_verify(image: number, bytes: number): number
  jd_em_tcpsock_on_event(event: number, data: number, bytes: number): void
}

const DEFAULT_FLASH_BYTES = 128 * 1024
const JACDAC_HEADER_BYTES = 12
const SCRATCH_BYTES = 8192

let installed: object | undefined

export class Vm {
  /** The VM's whole memory, which never grows. */
  readonly memory: Buffer
  private readonly exports: Exports
  private readonly scratch: number

  constructor(host: VmHost, options: VmOptions = {}) {
    const module = options.module ?? (installed ??= new WebAssembly.Module(vmBinary()))
    const imports = this.imports(host, options)
    const instance = new WebAssembly.Instance(module, { env: imports, wasi_snapshot_preview1: imports })
    const exports = (this.exports = instance.exports as unknown as Exports)
    this.memory = Buffer.from(exports.memory.buffer)
    exports.emscripten_stack_init()
    exports.__wasm_call_ctors()
    exports.jd_em_set_device_id_2x_i32(0x6d657368, options.deviceId ?? 1)
    exports.jd_em_init()
    this.scratch = exports.malloc(SCRATCH_BYTES)
  }

  /** Runs all that is ready. Returns the microseconds that the runtime would sleep, 10,000 at most. */
  step(): number {
    return this.exports.jd_em_process()
  }

  /** The address of bytes in its memory that are the caller's for good. */
  reserve(bytes: number): number {
    return this.exports.malloc(bytes)
  }

  /** Writes a program to flash and starts it. False if the runtime refuses it. */
  deploy(image: Uint8Array): boolean {
    return this.withImage(image, this.exports.jd_em_devs_deploy)
  }

  /** Whether the runtime would run a program. */
  verifies(image: Uint8Array): boolean {
    return this.withImage(image, this.exports.jd_em_devs_verify)
  }

  /** Call `step` next. `data` is at most 8 KiB. */
  socketEvent(event: SocketEvent, data?: Uint8Array): void {
    if (data && data.length > SCRATCH_BYTES) throw new RangeError("a socket chunk is too long for the VM")
    if (data) this.memory.set(data, this.scratch)
    this.exports.jd_em_tcpsock_on_event(event, data ? this.scratch : 0, data?.length ?? 0)
  }

  /** Call `step` next. */
  jacdacFrame(frame: Uint8Array): void {
    this.memory.set(frame.subarray(0, SCRATCH_BYTES), this.scratch)
    this.exports.jd_em_frame_received(this.scratch)
  }

  private withImage(image: Uint8Array, use: (at: number, bytes: number) => number): boolean {
    const pointer = this.exports.malloc(image.length)
    this.memory.set(image, pointer)
    const status = use(pointer, image.length)
    this.exports.free(pointer)
    return status === 0
  }

  private imports(
    host: VmHost,
    { flash, flashBytes }: VmOptions,
  ): Record<string, (...args: never[]) => unknown> {
    const copy = (at: number, bytes: number): Buffer => {
      const result = Buffer.allocUnsafe(bytes)
      this.memory.copy(result, 0, at, at + bytes)
      return result
    }
    const text = (at: number): string => this.memory.toString("utf8", at, this.memory.indexOf(0, at))
    const abort = (): never => {
      throw new Error("the DeviceScript runtime aborted")
    }
    return {
      em_time_now: () => host.nowMs(),
      em_jd_crypto_get_random: (at: number, bytes: number) => this.memory.set(host.randomBytes(bytes), at),
      em_print_dmesg: (at: number) => host.log?.(text(at)),
      _devs_panic_handler: (code: number) => code && host.panic?.(code),
      em_send_frame: (at: number) => host.jacdac?.(copy(at, JACDAC_HEADER_BYTES + this.memory[at + 2])),
      em_flash_size: () => flashBytes ?? DEFAULT_FLASH_BYTES,
      em_flash_load: (at: number, bytes: number) => flash && this.memory.set(flash.subarray(0, bytes), at),
      // The runtime passes the offset of the last byte in use where it means the length.
      em_flash_save: (at: number, last: number) => host.flashSaved?.(copy(at, last + 1)),
      _jd_tcpsock_is_available: () => host.socket !== undefined,
      _jd_tcpsock_new: (at: number, port: number) => host.socket?.open(text(at), port) ?? -1,
      _jd_tcpsock_write: (at: number, bytes: number) => host.socket?.write(copy(at, bytes)) ?? -1,
      _jd_tcpsock_close: () => host.socket?.close(),
      emscripten_memcpy_big: (to: number, from: number, bytes: number) => {
        this.memory.copyWithin(to, from, from + bytes)
      },
      exit: () => {
        throw new VmReset()
      },
      abort,
      emscripten_resize_heap: abort,
      // The C library's own output, which only an aborting runtime makes.
      fd_write: abort,
      fd_seek: abort,
      fd_close: abort,
      em_deploy_handler: () => {},
      em_send_large_frame: () => {},
    }
  }
}
