// Keys, flashing and the input of `mpmesh update`.

import { createPublicKey, generateKeyPairSync } from "node:crypto"
import { readFileSync, statSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { describe, expect, test } from "vitest"
import { InputError } from "../../files/errors.js"
import { pointOf, readOwner } from "../../sim/board/slots/owner.js"
import { enrol } from "../../tools/fleet/enrol.js"
import { FleetFile } from "../../tools/fleet/fleet.js"
import {
  createSigningKeyFile,
  readPublicKey,
  readSigningKey,
  serialAt,
} from "../../tools/fleet/signing-key.js"
import { jobsFor } from "../../tools/fleet/update/jobs.js"
import { MAX_UPDATE_BYTES, ownerFor, updatableImage } from "../../tools/fleet/update/provision.js"
import { BOARD, folderWithKey } from "../boards/images.js"
import { mpmesh, scratchFile, scratchFolder } from "../support/programs.js"

const secret = (name, content) => {
  const file = join(scratchFolder(), name)
  writeFileSync(file, content, { mode: 0o600 })
  return file
}

test("keygen makes a private signing key too, and image gives the board only its public half", () => {
  const cwd = scratchFolder()
  expect(mpmesh(["keygen", "--out", "mesh.key"], { cwd }).stdout).toMatch(
    /signing key \w{8} to mesh.signing.pem/,
  )
  const file = join(cwd, "mesh.signing.pem")
  expect(statSync(file).mode & 0o777).toBe(0o600)
  const key = readSigningKey(file)

  const before = serialAt(Date.now())
  const flags = [
    "--board",
    BOARD,
    "--node-id",
    "2",
    "--sink",
    "1",
    "--key-file",
    "mesh.key",
    "--out",
    "node.bin",
  ]
  expect(mpmesh(["image", ...flags], { cwd })).toMatchObject({ status: 0, stderr: "" })
  const store = readFileSync(join(cwd, "node.bin"))
  expect(readOwner(store).publicKey).toEqual(pointOf(key))
  expect(readOwner(store).serial).toBeGreaterThanOrEqual(before - 1)
  expect(store.includes(Buffer.from(key.export({ format: "jwk" }).d, "base64url"))).toBe(false)

  expect(mpmesh(["image", ...flags, "--no-updates"], { cwd })).toMatchObject({ status: 0, stderr: "" })
  expect(readOwner(readFileSync(join(cwd, "node.bin")))).toBeUndefined()
})

describe("a signing key's file", () => {
  const { privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" })
  const pem = privateKey.export({ type: "pkcs8", format: "pem" })
  const publicPem = createPublicKey(privateKey).export({ type: "spki", format: "pem" })

  test.for([
    ["Windows line endings, in UTF-16", Buffer.from(`\ufeff${pem.replaceAll("\n", "\r\n")}`, "utf16le")],
    ["an indent, and words before it", `the orchard's key:\n${pem.replace(/^/gm, "  ")}`],
    [
      "OpenSSL's own form",
      `-----BEGIN EC PARAMETERS-----\nBggqhkjOPQMBBw==\n-----END EC PARAMETERS-----\n${privateKey.export({ type: "sec1", format: "pem" })}`,
    ],
    ["only the public half", publicPem],
  ])("may have %s", ([, content]) =>
    expect(readPublicKey(secret("key.pem", content))).toEqual(pointOf(privateKey)),
  )

  test.for([
    ["nothing", ""],
    ["half a key", pem.slice(0, 120)],
    ["another curve", generateKeyPairSync("ed25519").privateKey.export({ type: "pkcs8", format: "pem" })],
    [
      "a passphrase",
      privateKey.export({ type: "pkcs8", format: "pem", cipher: "aes-256-cbc", passphrase: "horse" }),
    ],
  ])("may not have %s", ([, content]) => {
    expect(() => readSigningKey(secret("key.pem", content))).toThrow(/: a signing key is a P-256 key in PEM/)
  })

  test("signs nothing with the public half", () => {
    expect(() => readSigningKey(scratchFile("key.pem", publicPem))).toThrow(/needs the private one/)
  })
})

describe("flashing", () => {
  test("needs only the fleet's public key, starts above its last release, and refuses another key", () => {
    const folder = folderWithKey()
    const publicKey = pointOf(createSigningKeyFile(join(folder, "elsewhere.pem")))
    const fleet = join(folder, "fleet.yaml")
    const lines = ["keyFile: mesh.key", `publicKey: ${publicKey.toString("hex")}`, "lastRelease: 2000000000"]
    writeFileSync(fleet, `${lines.join("\n")}\nnodes: [{ id: 1, name: shed, x: 3, y: 4 }]`)
    const { plan, entry } = enrol(new FleetFile(fleet), undefined, { nodeId: 1, replace: true })
    expect(plan.owner).toMatchObject({ publicKey, serial: 2_000_000_000 })
    expect(entry).toMatchObject({ name: "shed", x: 3, y: 4 })

    const signingKey = join(folder, "other.pem")
    createSigningKeyFile(signingKey)
    expect(() => enrol(new FleetFile(fleet), undefined, { signingKey })).toThrow(/have another signing key/)
  })

  test("gives no key where there is none", () => {
    expect(ownerFor({}, join(folderWithKey(), "mesh.key"))).toBeUndefined()
  })

  test("leaves the updater out of a program that would not fit a slot, or the VM, with it", () => {
    expect(updatableImage(() => Buffer.alloc(MAX_UPDATE_BYTES))).toHaveLength(110_464)
    expect(updatableImage(() => Buffer.alloc(MAX_UPDATE_BYTES + 32))).toBeUndefined()
    expect(() =>
      updatableImage(() => {
        throw new InputError("does not compile")
      }),
    ).toThrow(/does not compile/)
  })
})

describe("the nodes of an update", () => {
  const members = ["gateway", "sensor", "relay", "sensor", "survey"].map((role, index) => ({
    id: index + 1,
    role,
    updatable: true,
    settings: {},
    compile: (name = role === "relay" ? "sensor" : role) => ({ name, image: Buffer.alloc(32, name) }),
  }))
  const jobs = (program, flags) => jobsFor(members, program, flags).map(job => job.nodes.map(node => node.id))

  test("are all by default, grouped by program, with the gateway last", () => {
    expect(jobs(undefined, {})).toEqual([[2, 3, 4], [5], [1]])
    expect(jobs("mine.ts", {})).toEqual([[2, 3, 4]])
    expect(jobs("mine.ts", { role: "sensor" })).toEqual([[2, 4]])
    expect(jobs("mine.ts", { role: "sensor", nodes: [3, 4] })).toEqual([[4]])
  })

  test.for([
    [{ nodes: [2, 9] }, /no node 9/],
    [{ nodes: [1, 2] }, /node 1 is a gateway/],
    [{ role: "sink" }, /no sink to update/],
  ])("cannot be %o", ([flags, message]) => expect(() => jobs("mine.ts", flags)).toThrow(message))

  test("are warned of a program that would leave the leaves without parents", () => {
    const withLeaf = [members[2], { ...members[3], settings: { leaf: true } }]
    const warning = (source, flags = {}) =>
      jobsFor(withLeaf, scratchFile("mine.ts", source), flags)[0].warning
    expect(warning("await startMesh()")).toMatch(/adoptLeaves/)
    expect(warning("mesh.adoptLeaves()")).toBeUndefined()
    expect(warning("await startLeaf()", { nodes: [4] })).toBeUndefined()
  })

  test("get no program that is too large for a slot", () => {
    const compile = name => ({ name, image: Buffer.alloc(MAX_UPDATE_BYTES + 32) })
    expect(() => jobsFor([{ ...members[1], compile }], "big.ts", {})).toThrow(/big.ts: too large .* by USB/)
  })

  test("get none that is too large for the VM with the updater, and USB is offered for it", () => {
    const compile = file => {
      throw new InputError("is too large: its code takes 66000 bytes", { file })
    }
    expect(() => jobsFor([{ ...members[1], compile }], "big.ts", {})).toThrow(/^big.ts: .*updater.* by USB/)
  })
})

test.for([
  [[], undefined, /no such fleet file/],
  [[], "nodes: [{ id: 1 }]", /has no signing key/],
  [[], "signingKeyFile: lost.pem", /lost.pem: no such signing key; the boards take no other/],
  [["--nodes", "5-2"], undefined, /--nodes.*from 5 to 65534/],
  [["missing.ts", "--sim", "sensor-field"], undefined, /missing.ts: no such program/],
])("mpmesh update %j is refused before any board is opened", ([args, fleet, message]) => {
  const cwd = scratchFolder()
  if (fleet) writeFileSync(join(cwd, "fleet.yaml"), fleet)
  expect(mpmesh(["update", ...args], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  })
})
