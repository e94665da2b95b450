import js from "@eslint/js"
import imports from "eslint-plugin-import-x"
import globals from "globals"
import ts from "typescript-eslint"

/** Each may import only those after it. */
const LAYERS = ["cli", "benchmarks", "tools", "sim", "files", "src"]
/** Likewise within src/. */
const NODE_LAYERS = ["programs", "device", "services", "link", "wire"]

const downward = (layers, prefix) =>
  layers.slice(1).map((layer, index) => ({
    target: prefix + layer,
    from: layers.slice(0, index + 1).map(above => prefix + above),
    message: "Imports point down: see docs/architecture.md.",
  }))

export default ts.config(
  { ignores: ["dist", "out", "**/.devicescript", "test/releases/fixtures"] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { eqeqeq: "error", "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_" }] },
  },
  {
    files: ["{benchmarks,cli,files,sim,src,tools}/**/*.ts"],
    plugins: { "import-x": imports },
    settings: {
      "import-x/extensions": [".ts"],
      "import-x/parsers": { "@typescript-eslint/parser": [".ts"] },
      "import-x/resolver-next": [imports.createNodeResolver({ extensionAlias: { ".js": [".ts", ".js"] } })],
    },
    rules: {
      "@typescript-eslint/explicit-module-boundary-types": "error",
      "import-x/no-cycle": ["error", { ignoreExternal: true }],
      "import-x/no-restricted-paths": [
        "error",
        { zones: [...downward(LAYERS, ""), ...downward(NODE_LAYERS, "src/")] },
      ],
    },
  },
  {
    files: ["src/{wire,link,routing,messaging,services}/**/*.ts"],
    rules: {
      "no-restricted-imports": ["error", { patterns: ["@devicescript/*", "node:*"] }],
      "no-restricted-properties": [
        "error",
        { property: "slice", message: "It copies on the VM and aliases in Node. Use copyOf." },
        { object: "Math", property: "random", message: "Use the node's seeded Context.random." },
      ],
    },
  },
  {
    files: ["tools/viewer/**/*.ts", "test/observe/**/*.js"],
    languageOptions: { globals: globals.browser },
    // A name from a scenario must stay text.
    rules: {
      "no-restricted-properties": ["error", { property: "innerHTML" }, { property: "insertAdjacentHTML" }],
    },
  },
  {
    files: ["src/**/*.ts"],
    rules: {
      "no-restricted-syntax": [
        "error",
        {
          selector:
            ":matches(MemberExpression[optional=true][object.optional=true], CallExpression[optional=true][callee.optional=true])",
          message: "DeviceScript's compiler drops the first ?. of two.",
        },
      ],
    },
  },
  // A DeviceScript closure cannot capture `this`.
  { files: ["src/**/*.ts"], rules: { "@typescript-eslint/no-this-alias": "off" } },
)
