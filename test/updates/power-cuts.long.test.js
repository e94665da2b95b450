import { test } from "vitest"
import { cutEachWrite, UPDATES } from "./power-cuts.js"

test.for(UPDATES)("in the bridge, a power cut in $name leaves the old program or the new", cutEachWrite)
