import { ProgramKind } from "../../src/programs/usb/messages.js"
import { Board, type BoardLink } from "../usb/board.js"
import { type LineFlags, openLine } from "../usb/open-line.js"
import { findRemoteBoard } from "./local/remote-board.js"

/** The gateway board that the flags name, through the `mpmesh gateway` that holds it if one does. */
export async function openGatewayBoard(flags: LineFlags, usualSpeed: number): Promise<BoardLink> {
  const line = await openLine(flags, ProgramKind.Gateway, usualSpeed)
  const remote = flags.sim === undefined ? await findRemoteBoard(flags.port) : undefined
  return remote ?? new Board(line, ProgramKind.Gateway)
}
