import { ProgramKind } from "../../src/programs/usb/messages.js"
import { Board, type BoardLink } from "../usb/board.js"
import { type LineFlags, openLine } from "../usb/open-line.js"

/** The gateway board that the flags name, for a command other than `mpmesh gateway`. */
export async function openGatewayBoard(flags: LineFlags, usualSpeed: number): Promise<BoardLink> {
  return new Board(await openLine(flags, ProgramKind.Gateway, usualSpeed), ProgramKind.Gateway)
}
