import js from "@eslint/js"
import globals from "globals"
import ts from "typescript-eslint"

export default ts.config(
  { ignores: ["dist", "out", "**/.devicescript"] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { eqeqeq: "error", "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_" }] },
  },
  {
    files: ["src/**/*.ts", "sim/**/*.ts", "cli/**/*.ts", "bench/**/*.ts", "viewer/**/*.ts"],
    rules: { "@typescript-eslint/explicit-module-boundary-types": "error" },
  },
  {
    files: ["src/{wire,link,routing,messaging}/**/*.ts"],
    rules: {
      "no-restricted-imports": [
        "error",
        { patterns: ["@devicescript/*", "node:*", "**/sim/**", "**/device/**"] },
      ],
      "no-restricted-properties": [
        "error",
        { property: "slice", message: "It copies on the VM and aliases in Node. Use copyOf." },
        { object: "Math", property: "random", message: "Use the node's seeded Context.random." },
      ],
    },
  },
  {
    files: ["viewer/**/*.ts", "test/observe/**/*.js"],
    languageOptions: { globals: globals.browser },
    // A name from a scenario must stay text.
    rules: {
      "no-restricted-properties": ["error", { property: "innerHTML" }, { property: "insertAdjacentHTML" }],
    },
  },
  // A DeviceScript closure cannot capture `this`.
  { files: ["src/**/*.ts"], rules: { "@typescript-eslint/no-this-alias": "off" } },
  { files: ["sim/**/*.ts"], rules: { "no-restricted-imports": ["error", { patterns: ["**/cli/**"] }] } },
)
