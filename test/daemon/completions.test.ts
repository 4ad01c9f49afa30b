import { spawnSync } from "node:child_process"
import { readdirSync, symlinkSync } from "node:fs"
import { delimiter, join } from "node:path"
import { expect, test } from "vitest"
import { candidatesFor } from "../../src/cli/candidates.ts"
import { createProgram } from "../../src/cli/program.ts"
import { createCli, runProcess } from "../support/cli.ts"
import { repository, temporaryFolder } from "../support/folders.ts"

const program = createProgram()

function wordsFor(line: string) {
  const words = line.split(" ")
  return candidatesFor(program, words.slice(0, -1), words.at(-1)!).map((found) => found.split("\t")[0])
}

test.each([
  ["co", "coverage connect compile completions"],
  ["--sln check --json ch", "check"],
  ["--mcp-port 1 help session re", "reset resume replay"],
  ["--sl", "--sln"],
  ["--ba", "--bare"],
  ["session reset --re", "--reference --rebuild"],
  ["status --", "--json --help --version --mcp-port --no-resume --persist --supervised --prune"],
  ["lsp --st", ""],
  ["policy unit d", "demand disabled default"],
  ["live on ", ""],
  ["test --category unit,b", "unit,browser unit,benchmark"],
  ["test --category=int", "--category=integration"],
  ["test --filter ", ""],
  ["test --dir ", ":folders"],
  ["eval -r ", ":files"],
  ["check A.fs B.fs ", ":files"],
  ["refs --file ", ":files"],
  ["refs A.fs ", ""],
  ["run -- --", ":files"],
  ["nonsense ", ""],
])("fslive %j completes to %j", (line, expected) => {
  expect(wordsFor(line).join(" ")).toBe(expected)
})

/** Each types the lines in TYPED, presses Tab after each, and prints what the shell made of it. */
const shells = {
  bash: [
    "bash",
    "-c",
    String.raw`{ echo 'eval "$(fslive completions bash)"'
      while read -r line; do printf '%s\t\001echo \n' "$line"; done <<<"$TYPED"; } |
      TERM=xterm INPUTRC=/dev/null HISTFILE= bash --norc -i 2>/dev/null`,
  ],
  zsh: [
    "zsh",
    "-fc",
    String.raw`zmodload zsh/zpty; zpty shell zsh -f
      zpty -w shell 'bindkey -e; autoload compinit; compinit -uD; eval "$(fslive completions zsh)"; PS1=ready$((1+1))'
      for line in ${"$"}{(f)TYPED}; do
        zpty -r shell seen '*ready2*'; zpty -w shell "$line"$'\t\001>>said echo '
      done
      zpty -r shell seen '*ready2*'; cat said`,
  ],
  fish: [
    "fish",
    "--no-config",
    "-c",
    String.raw`fslive completions fish | source
      for line in (string split \n $TYPED)
        echo (string replace -r ' [^ ]*$' '' $line) (complete -C $line | string replace -r '\t.*' '')
      end`,
  ],
  powershell: [
    "pwsh",
    "-NoProfile",
    "-Command",
    String.raw`fslive completions powershell | Out-String | Invoke-Expression
      foreach ($line in $env:TYPED -split '\n') {
        $found = TabExpansion2 $line $line.Length
        $line.Substring(0, $found.ReplacementIndex) + ($found.CompletionMatches.CompletionText -replace "'|\./")
      }`,
  ],
}

const completed = {
  "fslive --json sess": "fslive --json session",
  "fslive session reset --reb": "fslive session reset --rebuild",
  "fslive test --category=int": "fslive test --category=integration",
  "fslive check --sln Caf": "fslive check --sln Café shop.sln",
  "fslive test --dir sr": "fslive test --dir src",
}

for (const [shell, [command, ...args]] of Object.entries(shells))
  test.skipIf(spawnSync(command!, ["--version"]).error)(`Tab completes in ${shell}, and starts no daemon`, async () => {
    const { home } = createCli()
    const [bin, cwd] = [temporaryFolder(), temporaryFolder({ "Café shop.sln": "", "src/A.fs": "" })]
    symlinkSync(join(repository, "bin/fslive.js"), join(bin, "fslive"))
    const path = bin + delimiter + process.env.PATH
    const env = {
      PATH: path,
      FSLIVE_HOME: home,
      HOME: bin,
      LC_ALL: "C.UTF-8",
      TYPED: Object.keys(completed).join("\n"),
    }
    const { stdout, stderr } = await runProcess(command!, args, { cwd, env })
    const lines = stdout.trim().split("\n")
    expect(
      lines.map((line) => line.replace(/\/?\s*$/, "")),
      stderr,
    ).toEqual(Object.values(completed))
    expect(readdirSync(home)).toEqual([])
  })
