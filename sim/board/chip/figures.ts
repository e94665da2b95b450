// What a board's work costs in time and charge. Each is a key of a radio profile; docs/chip.md argues them.

import * as z from "zod"

export const CPU_NAMES = ["esp32c3", "none"] as const

/** With "none", computing takes no time. */
export type CpuName = (typeof CPU_NAMES)[number]

export interface CpuFigures {
  /** For each turn in which the VM runs bytecode: the runtime's main loop, and starting a fiber. */
  turnUs: number
  stepUs: number
  /** Each call of a function is an allocation too. It carries the lookup of a method, and the collector. */
  allocationUs: number
  /** For each frame that is sealed or opened, and for each of its blocks. */
  cipherUs: number
  aesBlockUs: number
  /** From the end of a frame on the air until the bridge can hand it to an idle VM. */
  driverDelayUs: number
}

/** Currents are those of the whole chip, in mA at 3.3 V. */
export interface PowerFigures {
  sendMa: number
  listenMa: number
  /** Awake, with the radio off. */
  idleMa: number
  /** On top of those three, while the VM computes. */
  computeMa: number
  sleepMa: number
  /** After a sleep, the radio takes this long to start, at this current. */
  radioStartUs: number
  radioStartMa: number
}

export type ChipFigures = CpuFigures & PowerFigures

/** At 160 MHz, with the runtime built as docs/bridge.md has it. Nothing here was measured on a board. */
export const ESP32_C3: ChipFigures = {
  turnUs: 587, // this and the next two are modelled: fitted to instructions counted on rv32imc, at -O2
  stepUs: 0.98,
  allocationUs: 65,
  cipherUs: 200, // a guess: the bridge sets the hardware up twice, from code that is seldom in the cache
  aesBlockUs: 1, // a guess; in software a block takes 58
  driverDelayUs: 200, // a guess

  sendMa: 335, // this and the next four are the datasheet's
  listenMa: 84,
  idleMa: 16,
  computeMa: 12,
  sleepMa: 0.13,
  radioStartUs: 30_000, // a guess, from a report of 32 ms to start ESP-NOW, send and stop
  radioStartMa: 56, // a guess: half way between computing and listening
}

const microseconds = z.number().min(0).max(1e6)
const milliamps = z.number().min(0).max(10_000)

/** What a profile file may give for each. */
export const CHIP_KEYS = {
  turnUs: microseconds,
  stepUs: z.number().min(0).max(1000),
  allocationUs: microseconds,
  cipherUs: microseconds,
  aesBlockUs: microseconds,
  driverDelayUs: microseconds,
  sendMa: milliamps,
  listenMa: milliamps,
  idleMa: milliamps,
  computeMa: milliamps,
  sleepMa: milliamps,
  radioStartUs: microseconds,
  radioStartMa: milliamps,
} satisfies Record<keyof ChipFigures, z.ZodType>
