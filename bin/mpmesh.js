#!/usr/bin/env node
import { existsSync } from "node:fs"

// A checkout that was installed without its scripts has yet to be built. A package has no scripts/.
const has = path => existsSync(new URL(path, import.meta.url))
if (!has("../dist/.built") && has("../scripts/setup.js")) await import("../scripts/setup.js")
await import("../dist/command/main.js")
