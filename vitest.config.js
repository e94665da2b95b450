import { defineConfig } from "vitest/config"

/** The proofs that take too long to run before each commit: `npm run test:long`. */
const LONG = "test/**/*.long.test.js"

export default defineConfig({
  test: {
    projects: [
      { extends: true, test: { name: "quick", include: ["test/**/*.test.js"], exclude: [LONG] } },
      { extends: true, test: { name: "long", include: [LONG] } },
    ],
    setupFiles: ["test/support/setup.js"],
    testTimeout: 180_000,
    hookTimeout: 180_000,
    isolate: false,
    // The default leaves a core idle, which on two cores is half of them.
    maxWorkers: "100%",
  },
})
