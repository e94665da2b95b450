import { defineConfig } from "vitest/config"

export default defineConfig({
  test: {
    include: ["test/**/*.test.{js,ts}"],
    setupFiles: ["test/support/setup.js"],
    testTimeout: 180_000,
    hookTimeout: 180_000,
    isolate: false,
    // The default leaves a core idle, which on two cores is half of them.
    maxWorkers: "100%",
  },
})
