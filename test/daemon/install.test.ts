import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs"
import { join } from "node:path"
import { pathToFileURL } from "node:url"
import { beforeAll, expect, test } from "vitest"
import { examples } from "../scripts/embedding-examples.ts"
import { type Cli, createCli, runProcess, startProcess } from "../support/cli.ts"
import { repository, temporaryFolder, writeFiles } from "../support/folders.ts"
import { runsLongTests } from "../support/long.ts"
import { projectFile, temporarySolution } from "../support/solution.ts"

const clone = temporaryFolder()
const npmSettings = { npm_config_prefer_offline: "true", npm_config_audit: "false", npm_config_fund: "false" }

async function succeed(cwd: string, command: string, ...args: string[]) {
  // Under npm test, npm's own variables would point the inner npm back at this checkout.
  const { code, stdout, stderr } = await runProcess(command, args, {
    cwd,
    env: { ...npmSettings, npm_config_local_prefix: undefined },
  })
  expect(code, stdout + stderr).toBe(0)
  return stdout
}

// What a fresh clone would hold if the working tree were committed.
beforeAll(async () => {
  const ignoring = ["--git-dir", join(clone, ".git"), "--work-tree", repository]
  const author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
  await succeed(clone, "git", "init", "--quiet")
  await succeed(repository, "git", ...ignoring, "add", "--all")
  await succeed(clone, "git", ...author, "commit", "--quiet", "--no-verify", "--message", "Snapshot")
  await succeed(clone, "git", "reset", "--quiet", "--hard")
})

async function install(source: string, ...flags: string[]) {
  const folder = join(temporaryFolder({ "mes outils/package.json": "{}" }), "mes outils")
  await succeed(folder, "npm", "install", ...flags, source)
  return { folder, bin: join(folder, "node_modules/.bin/fslive"), installed: join(folder, "node_modules/fsharp-live") }
}

async function expectToFindAnError(bin: string) {
  const cwd = temporarySolution({
    "A.fsproj": projectFile({ sources: ["A.fs"] }),
    "A.fs": 'module A\nlet a: int = ""\n',
  })
  const cli = createCli({ bin, cwd })
  const { code, value } = await cli.json(["check"])
  expect(value.diagnostics).toMatchObject([{ file: join(cwd, "A.fs"), line: 2, column: 14, code: "FS0001" }])
  expect(code).toBe(1)
  await expectToServe(cli)
}

/** This starts the daemon, and loads the native part of the database. */
async function expectToServe(cli: Cli) {
  expect((await cli.json(["session", "list"])).value.sessions).toEqual([])
  await cli.stop()
}

async function expectDeclarationsToFitTheManual(folder: string) {
  const typeRoots = [join(repository, "node_modules/@types")]
  const compilerOptions = {
    module: "NodeNext",
    strict: true,
    skipLibCheck: true,
    noEmit: true,
    types: ["node"],
    typeRoots,
  }
  writeFiles(folder, {
    ...Object.fromEntries(examples.map((code, index) => [`example${index}.mts`, code])),
    "wrong.mts": 'import { createClient } from "fsharp-live"\nawait createClient().call("eval", { code: 1 })',
    "tsconfig.json": JSON.stringify({ compilerOptions }),
  })
  const tsc = join(repository, "node_modules/typescript/bin/tsc")
  const { stdout } = await runProcess(process.execPath, [tsc], { cwd: folder })
  expect(stdout.trim()).toMatch(/^wrong\.mts\(2,\d+\): error TS2322: Type 'number' is not .*'string'\.$/)
}

test.runIf(runsLongTests)(
  "it installs from a git URL with install scripts skipped, and bundles itself on first run",
  async () => {
    const { bin, installed } = await install(`git+${pathToFileURL(clone).href}`, "--ignore-scripts")
    // Some versions of npm run a git dependency's prepare script in spite of the flag.
    rmSync(join(installed, "dist"), { recursive: true, force: true })
    await expectToServe(createCli({ bin }))
    expect(existsSync(join(installed, "dotnet/Compiler/Compiler.fsproj"))).toBe(true)
  },
)

test("npm start in a fresh clone installs, builds and opens the example", async () => {
  const cli = createCli()
  const env = { ...npmSettings, FSLIVE_HOME: cli.home, npm_config_local_prefix: undefined }
  const started = startProcess("npm", ["start"], { cwd: clone, env })
  await started.waitFor(/7 passed/)
  expect(started.output.stderr).toContain("Installing the npm packages")
  const bill = readFileSync(join(clone, "examples/Cafe/Bill.fs"), "utf8")
  writeFiles(clone, { "examples/Cafe/Bill.fs": bill.replace("/ 5", "/ 4") })
  await started.waitFor("four cups are paid in full")
  await cli.stop()
  await started.ended
  expect(await runProcess(process.execPath, ["scripts/install-if-needed.js"], { cwd: clone })).toMatchObject({
    code: 0,
    stderr: "",
  })
})

test("it installs from npm pack, ready to run, with its declarations and without build leftovers", async () => {
  await succeed(clone, process.execPath, "scripts/install-if-needed.js")
  writeFiles(clone, { "dotnet/Channel/obj/leftover": "", "dotnet/Channel/bin/leftover": "" })
  const destination = temporaryFolder()
  await succeed(clone, "npm", "pack", "--pack-destination", destination)
  const { folder, bin, installed } = await install(join(destination, readdirSync(destination)[0]!))
  expect(existsSync(join(installed, "dist/cli.cjs"))).toBe(true)
  expect(readdirSync(join(installed, "dotnet/Channel")).filter((name) => ["bin", "obj"].includes(name))).toEqual([])
  await expectDeclarationsToFitTheManual(folder)
  await expectToFindAnError(bin)
})
