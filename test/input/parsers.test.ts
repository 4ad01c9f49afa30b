import { execFileSync } from "node:child_process"
import { readFileSync } from "node:fs"
import type { Socket } from "node:net"
import { join } from "node:path"
import { Readable } from "node:stream"
import fc from "fast-check"
import { describe, expect, test } from "vitest"
import { FsliveError } from "../../src/base/errors.ts"
import { inMebibytes, limits, withCommas } from "../../src/base/limits.ts"
import { LeftToStock, readCommandLine } from "../../src/builds/command-line.ts"
import { configOf } from "../../src/config/config.ts"
import { rowsOfPs, rowsOfTasklist } from "../../src/processes/memory-use.ts"
import { readSolutionFile } from "../../src/projects/solution-file.ts"
import { readLaunchProfile, splitArguments } from "../../src/reload/launch-profile.ts"
import { blame, readConfiguration } from "../../src/scripts/configuration.ts"
import { matchesPattern } from "../../src/testing/pattern.ts"
import { environmentOf, readRunSettings } from "../../src/testing/run-settings.ts"
import { passesFilter } from "../../src/testing/stock/case-filter.ts"
import { messagesOf, send } from "../../src/testing/stock/vstest-wire.ts"
import { repository, temporaryFolder, writeFiles } from "../support/folders.ts"
import { damaged, fuzzing, saving, soupOf, utf16 } from "./fuzzing.ts"

const folder = temporaryFolder({
  "Café.fs": "",
  "Whole.slnx": '<Solution><Project Path="é/A.fsproj" /><Project Path="B.fsproj" /></Solution>',
})
const id = "{00000000-0000-0000-0000-000000000001}"
const projects = [join(folder, "é/A.fsproj")]
const json = soupOf(
  ..."{ } [ ] , : // /* */ null true 1e999 -0 \\u00".split(" "),
  '"__proto__"',
  '"plugins"',
  '"use"',
  '""',
)
const xml = soupOf(..."< > </ /> <!-- --> <![CDATA[ ]]> <?xml ?> & &#0; &#x110000; &amp; = <Project <a>".split(" "))
const deepJson = "[".repeat(100_000)
const deepXml = (root: string, depth: number) => `<${root}>${"<a>".repeat(depth)}${"</a>".repeat(depth)}</${root}>`

/** The callers of this one put its complaint into a diagnostic. */
function readSolution(path: string) {
  try {
    return readSolutionFile(path)
  } catch (error) {
    if ((error as Error).name !== "Error" && !(error instanceof FsliveError) && !path.endsWith("f")) throw error
    throw new FsliveError("usage", `${path}: ${(error as Error).message}`)
  }
}

const kinds = [
  {
    name: "app.fs.ini",
    text: "; é\n[fsc]\n--define:É ; why\nCafé.fs\n[use]\napp.fs.ini\n",
    read: (path: string) => readConfiguration(path, "fsi", { HERE: "." }),
    meaning: { arguments: ["--define:É"], sources: [join(folder, "Café.fs")] },
    filler: soupOf(
      ..."[fsc] [fsi] [use] [ ] -r --lib --use : ; # % %HERE% , . / Café.fs __SOURCE_DIRECTORY__ \n".split(" "),
    ),
    deep: [],
  },
  {
    name: "fslive.json",
    text: '// é\n{\n"exclude": ["é",],\n"plugins": [{ "use": "./a.ts", "options": {} }], "build": [{}],\n"liveTesting": { "policies": { "unit": "save" } }\n}\n',
    read: () => configOf(folder).current(),
    meaning: { exclude: ["é"] },
    filler: json,
    deep: [deepJson, "[},".repeat(100_000), `{"plugins":[{"use":"a","options":${"[".repeat(70)}${"]".repeat(70)}}]}`],
  },
  {
    name: "Properties/launchSettings.json",
    text: '{ // é\n"profiles": { "a": { "commandName": "Project", "applicationUrl": null, "commandLineArgs": "é \\"b c\\"" } }\n}',
    read: () => readLaunchProfile(join(folder, "A.fsproj"), undefined, {}),
    meaning: { args: ["é", "b c"] },
    filler: json,
    deep: [deepJson],
  },
  {
    name: "a.runsettings",
    text: "<RunSettings>\n<RunConfiguration><EnvironmentVariables><A>é</A></EnvironmentVariables></RunConfiguration>\n</RunSettings>",
    read: (path: string) => environmentOf(readRunSettings(path)),
    meaning: { A: "é" },
    filler: xml,
    deep: [deepXml("RunSettings", 70), deepXml("RunSettings", 100_000)],
  },
  {
    name: "S.slnx",
    text: '<Solution>\n<Folder Name="/a/">\n<Project Path="é/A.fsproj" />\n</Folder>\n</Solution>\n',
    read: readSolution,
    meaning: projects,
    filler: xml,
    deep: [deepXml("Solution", 100_000)],
  },
  {
    name: "S.sln",
    text: `\nMicrosoft Visual Studio Solution File, Format Version 12.00\nProject("${id}") = "A", "é\\A.fsproj", "${id}"\nEndProject\n`,
    read: readSolution,
    meaning: projects,
    filler: soupOf("Project(", '"', ",", ")", "=", id, "A.fsproj"),
    deep: [],
  },
  {
    name: "S.slnf",
    text: '{\n"solution": { "path": "Whole.slnx", "projects": ["é\\\\A.fsproj"] }\n}',
    read: readSolution,
    meaning: projects,
    filler: json,
    deep: [deepJson],
  },
]

function reader(name: string) {
  const { read } = kinds.find((kind) => kind.name === name)!
  return (content: string | Uint8Array) => (writeFiles(folder, { [name]: content }), read(join(folder, name)))
}

describe.each(kinds)("$name", ({ name, text, meaning, filler, deep }) => {
  const read = reader(name)

  test("means the same however it is saved", () => {
    fc.assert(
      fc.property(saving, (save) => void expect(read(save(text))).toMatchObject(meaning)),
      fuzzing(40),
    )
  })

  test("is read or refused by name, whatever it holds", async () => {
    const contents = fc.oneof(damaged(text, filler), damaged(text, filler).map(utf16), filler, fc.uint8Array())
    const property = fc.asyncProperty(contents, async (content) => {
      const error: any = await Promise.resolve(content)
        .then(read)
        .then(
          () => undefined,
          (thrown: unknown) => thrown,
        )
      if (error === undefined) return
      expect(error).toMatchObject({ code: "usage", message: expect.stringContaining(join(folder, name)) })
    })
    await fc.assert(property, fuzzing(300))
  })

  test("is refused past the limits of size and nesting", () => {
    const most = name.startsWith("S.") ? limits.solutionBytes : limits.settingsBytes
    expect(() => read(Buffer.alloc(most + 1, " "))).toThrow(/over the limit of \d+ MiB/)
    for (const content of deep) expect(() => read(content)).toThrow(/limit is 64 levels|on line 1/)
  })
})

test("XML is decoded as it declares, and is refused when it is not what it declares", () => {
  const read = reader("a.runsettings")
  const body = kinds.find(({ name }) => name === "a.runsettings")!.text
  const declaring = (encoding: string) => `<?xml version="1.0" encoding="${encoding}"?>${body}`
  expect(read(Buffer.from(declaring("windows-1252").replace("é", "é\x80"), "latin1"))).toEqual({ A: "é€" })
  expect(read(Buffer.from(declaring("utf-16"), "utf16le"))).toEqual({ A: "é" })
  expect(() => read(Buffer.from(body, "latin1"))).toThrow("not valid UTF-8")
})

test("a configuration may have a code page only in its comments, and needs a mark for UTF-16", () => {
  const read = reader("app.fs.ini")
  expect(read(Buffer.from("[fsc]\n--warn:4 ; é", "latin1"))).toMatchObject({ arguments: ["--warn:4"] })
  expect(() => read(Buffer.from("[fsc]\n--define:é", "latin1"))).toThrow("(2): This line is not valid UTF-8")
  expect(() => read(Buffer.from("[fsc]", "utf16le"))).toThrow("no byte-order mark")
})

test.runIf(process.platform !== "win32")("a configuration that uses a pipe, or a long chain, is refused", () => {
  const read = reader("app.fs.ini")
  execFileSync("mkfifo", [join(folder, "pipe")])
  expect(() => read("[use]\npipe")).toThrow("it is not a file")
  writeFiles(folder, Object.fromEntries(Array.from({ length: 70 }, (_, n) => [`${n}.ini`, `[use]\n${n + 1}.ini`])))
  expect(() => read("[use]\n0.ini")).toThrow("limit of 64 levels")
})

test("long lines take no time to read", () => {
  const { entries } = reader("app.fs.ini")(
    `[fsc]\n--define:${"-".repeat(400_000)}${" ;".repeat(200_000)}\u2028x`,
  ) as any
  expect(blame(entries, "Unrecognized option: '--define'")?.message).toContain("(2)")
  expect(() => reader("S.sln")(`Microsoft Visual Studio Solution File${"\n".repeat(300_000)}Project(`)).toThrow(
    "incomplete",
  )
  expect(passesFilter("\\".repeat(200), () => [])).toBe(false)
})

test("a solution filter may name only what its solution lists", () => {
  const filter = { solution: { path: "Whole.slnx", projects: ["C.fsproj"] } }
  expect(() => reader("S.slnf")(JSON.stringify(filter))).toThrow(/C\.fsproj, which .*Whole\.slnx does not list/)
})

test("arguments that are quoted as .NET quotes them are split into the same", () => {
  const quoted = (word: string) =>
    `"${word.replace(/(\\*)("|$)/g, (_, slashes, end) => slashes + slashes + (end && '\\"'))}"`
  const property = fc.property(fc.array(soupOf("a", " ", "\\", '"')), (words) => {
    expect(splitArguments(words.map(quoted).join(" "))).toEqual(words)
  })
  fc.assert(property, fuzzing(300))
  expect(splitArguments(String.raw`C:\a\ "b""c" d"e f"g`)).toEqual(["C:\\a\\", 'b"c', "de fg"])
})

test("a test filter means what its tree does, and no text makes it throw", () => {
  const properties = (name: string) => (name === "name" ? ["a(b)"] : [])
  const leaves = { "Name=A\\(b\\)": true, "Name!=a": true, "name~B": true, "Name!~a": false, "Other=a": false }
  const { tree } = fc.letrec<{ tree: [string, boolean] }>((tie) => ({
    tree: fc.oneof(
      fc.constantFrom(...Object.entries(leaves)),
      fc
        .tuple(tie("tree"), tie("tree"), tie("tree"))
        .map(([a, b, c]): [string, boolean] => [`( ${a[0]} |${b[0]}& ${c[0]})`, a[1] || (b[1] && c[1])]),
      fc.constantFrom(...Object.entries(leaves)),
      fc.constantFrom(...Object.entries(leaves)),
    ),
  }))
  fc.assert(
    fc.property(tree, soupOf(..."()&|!=~a".split("")), ([filter, expected], soup) => {
      expect(passesFilter(filter, properties)).toBe(expected)
      expect(passesFilter(soup, properties)).toBeTypeOf("boolean")
    }),
    fuzzing(300),
  )
})

test("a pattern of names matches as a regular expression would", () => {
  const word = (letters: string) => fc.string({ unit: fc.constantFrom(...letters.split("")), maxLength: 6 })
  const property = fc.property(word("aAb**"), word("aAb"), (pattern, name) => {
    expect(matchesPattern(pattern, name)).toBe(new RegExp(`^${pattern.replaceAll("*", ".*")}$`, "i").test(name))
  })
  fc.assert(property, fuzzing(500))
})

test("a response file's lines are all accounted for, or left to the stock compiler", () => {
  const needed = ["--noframework", "--nocopyfsharpcore", "--fullpaths", "--flaterrors", "-o:a.dll"]
  const line = fc.oneof(
    fc.constantFrom("A.fs", "-r:b.dll", "--optimize-"),
    soupOf("-r", "-o", ":", "@", "+", "-", ".fs"),
  )
  const property = fc.property(fc.array(line, { maxLength: 3 }), (lines) => {
    try {
      const { options, files } = readCommandLine([...needed, ...lines], folder)
      expect([...options, ...files].toSorted()).toEqual([...needed, ...lines].toSorted())
    } catch (error) {
      if (!(error instanceof LeftToStock)) throw error
    }
  })
  fc.assert(property, fuzzing(300))
})

test("VSTest's messages come out whole however they are cut, and one past the limit is refused at its header", async () => {
  const received = async (chunks: Buffer[]) => Readable.from(messagesOf(Readable.from(chunks) as Socket)).toArray()
  const property = fc.asyncProperty(
    fc.array(fc.nat(20_000)),
    fc.integer({ min: 1, max: 3000 }),
    async (sizes, step) => {
      const messages = sizes.map((size) => ({ MessageType: "m", Payload: "é".repeat(size) }))
      const sent: Buffer[] = []
      for (const message of messages) send({ write: (bytes: Buffer) => sent.push(bytes) } as any, message)
      const chunks = sent.flatMap((bytes) => [bytes.subarray(0, 1), bytes.subarray(1, step), bytes.subarray(step)])
      expect(await received(step % 2 ? chunks : [Buffer.concat(chunks)])).toEqual(messages)
    },
  )
  await fc.assert(property, fuzzing(50))
  await expect(received([Buffer.from([0xff, 0xff, 0xff, 0xff, 1])])).rejects.toThrow("limit of 128 MiB")
})

test("docs/limits.md states every limit", () => {
  const page = readFileSync(join(repository, "docs/limits.md"), "utf8")
  for (const [name, value] of Object.entries(limits))
    expect(page, name).toContain(` ${name.endsWith("Bytes") ? inMebibytes(value) : withCommas(value)} `)
})

test("the process tables of macOS and Windows give sizes in any language", () => {
  expect(rowsOfPs("    1  9120\n48211 1203456\n")).toEqual([
    [1, 9120],
    [48211, 1203456],
  ])
  const table = '"dotnet.exe","412","Console","1","1,203,456 K"\r\n"a, b.exe","8","Services","0","9\u00a0120 Ko"\r\n'
  expect(rowsOfTasklist(table)).toEqual([
    [412, 1203456],
    [8, 9120],
  ])
})
