// Counts a VM's work. The VM exports no counter, so a few instructions are added to its binary as it is loaded.
// Work that a program does only for the simulator is left out, with the statement that calls for it.

import type { Work } from "../chip/processor.js"
import { vmBinary } from "./devicescript.js"
import type { Vm } from "./vm.js"
import { leb, withInsertions } from "./wasm-patch.js"

/** Words of the VM's memory below its data, which starts at 1,024. */
const enum Cell {
  Steps = 128,
  Allocations = 132,
  Ciphers = 136,
  AesBlocks = 140,
  /** The first two, as they stood when the last counted statement began. */
  StatementSteps = 144,
  StatementAllocations = 148,
  /** The frame of the uncounted function that is running; 0 if none is. */
  Uncounted = 152,
  /** Points to a byte for each function, by the address of its descriptor: 1 if it is uncounted. */
  Marks = 156,
}

/** An image's 16-byte descriptors lie within 64 KiB, so these bits of an address tell them apart. */
const MARKS = 4096
const DESCRIPTOR_SHIFT = 4

/** Offsets in the runtime's `devs_ctx_t` and `devs_activation_t`. */
const CONTEXT_STACK_TOP = 66
const FRAME_FUNCTION = 16

/** In the interpreter: `i32.const 131072`, `local.set 3`, `block`, `loop`. Local 0 is the context, 2 the frame. */
export const INTERPRETER_LOOP = Buffer.from("41808008210302400340", "hex")

type Code = number[]
const constant = (value: number): Code => [0x41, ...leb(value)]
const local = (index: number): Code => [0x20, index]
const word = (address: Code, offset: number): Code => [...address, 0x28, 2, ...leb(offset)]
const byte = (address: Code, offset: number): Code => [...address, 0x2d, 0, ...leb(offset)]
const get = (cell: Cell): Code => word(constant(0), cell)
const set = (cell: Cell, value: Code): Code => [...constant(0), ...value, 0x36, 2, ...leb(cell)]
const operator =
  (opcode: number) =>
  (a: Code, b: Code): Code => [...a, ...b, opcode]
const [equal, add, and, or, shiftRight] = [0x46, 0x6a, 0x71, 0x72, 0x76].map(operator)
const when = (test: Code, then: Code, otherwise: Code = []): Code => [
  ...[...test, 0x04, 0x40],
  ...[...then, 0x05],
  ...[...otherwise, 0x0b],
]
const count = (cell: Cell): Code => set(cell, add(get(cell), constant(1)))

const descriptor = shiftRight(word(local(2), FRAME_FUNCTION), constant(DESCRIPTOR_SHIFT))
const isMarked = byte(add(get(Cell.Marks), and(descriptor, constant(MARKS - 1))), 0)

/** A statement begins whenever the stack of values is empty. */
const AT_EACH_STEP = [
  ...when(
    equal(or(byte(local(0), CONTEXT_STACK_TOP), get(Cell.Uncounted)), constant(0)),
    when(isMarked, set(Cell.Uncounted, local(2)), [
      ...set(Cell.StatementSteps, get(Cell.Steps)),
      ...set(Cell.StatementAllocations, get(Cell.Allocations)),
    ]),
  ),
  ...count(Cell.Steps),
]

/** Local 1 is the frame that ends. */
const AT_EACH_RETURN = when(equal(local(1), get(Cell.Uncounted)), [
  ...set(Cell.Steps, get(Cell.StatementSteps)),
  ...set(Cell.Allocations, get(Cell.StatementAllocations)),
  ...set(Cell.Uncounted, constant(0)),
])

let module: object | undefined

/** The installed VM, with counters. */
export function meteredModule(): object {
  return (module ??= new WebAssembly.Module(
    withInsertions(vmBinary(), [
      { function: "devs_vm_exec_opcodes", after: INTERPRETER_LOOP, code: AT_EACH_STEP },
      { function: "devs_fiber_return_from_call", code: AT_EACH_RETURN },
      { function: "jd_gc_any_try_alloc", code: count(Cell.Allocations) },
      { function: "jd_aes_ccm_encrypt", code: count(Cell.Ciphers) },
      { function: "jd_aes_ccm_decrypt", code: count(Cell.Ciphers) },
      { function: "jd_aes_encrypt", code: count(Cell.AesBlocks) },
    ]),
  ))
}

/** Reads the counters of a VM that was made from `meteredModule`. Any other VM's stay at 0. */
export class VmMeter implements Work {
  private readonly words: Uint32Array
  private readonly marks: Buffer

  constructor(vm: Vm) {
    const marks = vm.reserve(MARKS)
    this.marks = vm.memory.subarray(marks, marks + MARKS).fill(0)
    this.words = new Uint32Array(vm.memory.buffer)
    this.words[Cell.Marks >> 2] = marks
  }

  get steps(): number {
    return this.words[(this.words[Cell.Uncounted >> 2] ? Cell.StatementSteps : Cell.Steps) >> 2]
  }

  get allocations(): number {
    return this.words[(this.words[Cell.Uncounted >> 2] ? Cell.StatementAllocations : Cell.Allocations) >> 2]
  }

  get ciphers(): number {
    return this.words[Cell.Ciphers >> 2]
  }

  get aesBlocks(): number {
    return this.words[Cell.AesBlocks >> 2]
  }

  reset(): void {
    for (let cell: number = Cell.Steps; cell <= Cell.Uncounted; cell += 4) this.words[cell >> 2] = 0
  }

  /** From now on it counts all but the functions whose descriptors are at these addresses. */
  leaveOut(descriptors: number[]): void {
    this.marks.fill(0)
    for (const address of descriptors) this.marks[(address >> DESCRIPTOR_SHIFT) % MARKS] = 1
  }
}
