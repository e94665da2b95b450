// Node takes longer to find and link the command's 300 modules than to simulate a minute, so they are
// joined into a few chunks in dist/command/. The library, and a sweep's workers, use the rest of dist/ as it is.
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { build } from "esbuild"

/** The libraries that every simulation loads. The others come from node_modules, when they are needed. */
const BUNDLED = ["cli-progress", "commander", "d3-force", "yaml", "zod"]
/** The CommonJS libraries among them ask for Node's own modules with `require`. */
const REQUIRE =
  'import nodeModule from "node:module"; const require = nodeModule.createRequire(import.meta.url);'

/** A third of zod is its messages in other languages, which Node would parse at every start. */
const WITHOUT_LOCALES = {
  name: "without-locales",
  setup: ({ onLoad }) => onLoad({ filter: /zod.v4.locales.index\.js$/ }, () => ({ contents: "export {}" })),
}

export async function bundleCommand(root) {
  const { dependencies } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"))
  const outdir = join(root, "dist", "command")
  rmSync(outdir, { recursive: true, force: true })
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: ["dist/cli/main.js"],
    outdir,
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20",
    minifySyntax: true,
    external: Object.keys(dependencies).filter(name => !BUNDLED.includes(name)),
    banner: { js: REQUIRE },
    plugins: [WITHOUT_LOCALES],
    metafile: true,
  })
  writeFileSync(join(outdir, "LICENSES.txt"), licencesOf(Object.keys(metafile.inputs), root))
}

function licencesOf(files, root) {
  const folders = new Set(files.flatMap(file => /.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []))
  const texts = [...folders].sort().map(folder => {
    const file = readdirSync(join(root, folder)).find(name => /^licen[cs]e/i.test(name))
    if (!file) throw new Error(`${folder} has no licence to go with its code`)
    return `# ${folder.split("node_modules/").at(-1)}\n\n${readFileSync(join(root, folder, file), "utf8")}`
  })
  return texts.join("\n")
}
