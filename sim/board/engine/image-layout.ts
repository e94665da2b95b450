// Where things are in a compiled program. From DeviceScript's devs_format.h.

/** From `Functions` on, the header lists the sections, each as a 32-bit start and length. */
export const enum HeaderAt {
  Variables = 12,
  Functions = 32,
  Code = 40,
  AsciiStrings = 64,
  StringData = 88,
  Specs = 96,
  End = 112,
}
export const SECTION_BYTES = 8

export const enum FunctionAt {
  Start = 0,
  Length = 4,
  Slots = 8,
  Parameters = 10,
  Flags = 11,
  Name = 12,
  TryBlocks = 14,
  End = 16,
}

/** Outside code, a name's top two bits say which table it is in. This plus an index names an ASCII string. */
export const ASCII_NAME = 0x8000
export const NAME_TABLE_MASK = 0xc000
