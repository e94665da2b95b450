// The program for the board on the gateway's USB. `mpmesh gateway` is its other half. See docs/gateway.md.
// Each feature is a file in gateway/, which offers itself to the host.

import { startMesh } from "../index.js"
import { offerCommands } from "./gateway/commands.js"
import { offerHealth } from "./gateway/health.js"
import { offerLeaves } from "./gateway/leaves.js"
import { offerMessages } from "./gateway/messages.js"
import { offerReports } from "./gateway/reports.js"
import { offerRoutes } from "./gateway/routes.js"
import { offerTime } from "./gateway/time.js"
import { offerUpdates } from "./gateway/updates.js"
import { Host } from "./usb/host.js"
import { ProgramKind } from "./usb/messages.js"

const mesh = await startMesh()
const host = new Host(mesh, ProgramKind.Gateway)
offerMessages(mesh, host)
offerCommands(mesh, host)
// Before reports, whose collector would take its questions.
offerTime(mesh, host)
offerReports(mesh, host)
offerRoutes(mesh, host)
offerUpdates(mesh, host)
offerHealth(mesh, host)
offerLeaves(mesh, host)
