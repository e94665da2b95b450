// jacdac-ts ships types that its "exports" hide from Node's module resolution. This is the part that we use.

declare module "jacdac-ts" {
  export class Packet {
    static from(serviceCommand: number, data: Uint8Array): Packet
    static onlyHeader(serviceCommand: number): Packet
    static fromFrame(frame: Uint8Array, timestamp: number): Packet[]
    deviceIdentifier: string
    frameFlags: number
    serviceIndex: number
    readonly serviceCommand: number
    readonly isReport: boolean
    readonly data: Uint8Array
    toBuffer(): Uint8Array
  }

  export function crc(bytes: Uint8Array): number

  export const CMD_GET_REG: number
  export const JD_DEVICE_IDENTIFIER_BROADCAST_HIGH_MARK: number
  export const JD_FRAME_FLAG_ACK_REQUESTED: number
  export const JD_FRAME_FLAG_COMMAND: number
  export const JD_FRAME_FLAG_IDENTIFIER_IS_SERVICE_CLASS: number
  export const JD_FRAME_FLAG_LOOPBACK: number
  export const JD_SERVICE_INDEX_BROADCAST: number
  export const JD_SERVICE_INDEX_CRC_ACK: number
  export const JD_SERVICE_INDEX_PIPE: number
  export const PIPE_CLOSE_MASK: number
  export const PIPE_COUNTER_MASK: number
  export const PIPE_PORT_SHIFT: number
  export const SRV_DEVICE_SCRIPT_MANAGER: number
  export const SRV_SETTINGS: number
  export const SRV_USB_BRIDGE: number
  export const ControlCmd: Record<"Services", number>
  export const ControlReg: Record<"DeviceDescription" | "FirmwareVersion", number>
  export const DeviceScriptManagerCmd: Record<"DeployBytecode", number>
  export const DeviceScriptManagerReg: Record<"ProgramSha256", number>
  export const SettingsCmd: Record<"Get", number>
  export const SerialCmd: Record<"Send" | "Received", number>
  export const UsbBridgeCmd: Record<"EnablePackets", number>
  export const UsbBridgeQByte: Record<"Magic" | "LiteralMagic" | "FrameStart" | "FrameEnd", number>
}
