import { defineConfig } from "vitest/config"

export default defineConfig({
  test: {
    include: ["test/**/*.test.{js,ts}"],
    setupFiles: ["sim/engine/buffer-methods.ts"],
    testTimeout: 180_000,
    hookTimeout: 180_000,
    isolate: false,
  },
})
