import { Argument, type Command } from "commander"
import type { InputOf, OutputOf } from "../operations/index.ts"
import { call } from "./client.ts"
import { placeOf, type PlaceOptions, withPlace } from "./options.ts"
import { printJson, printLine, table } from "./print.ts"
import { categories } from "./test-options.ts"

type Rules = OutputOf<"testPolicy">
type Setting = InputOf<"testPolicy">

const meanings: Readonly<Record<Rules["policies"]["unit"], string>> = {
  every: "on each save, and on unsaved edits",
  save: "on each save",
  demand: "only when a command asks",
  disabled: "only with --all",
}

const states: Readonly<Record<Rules["live"], string>> = {
  on: "Live testing is on: each save runs tests.",
  off: "Live testing is off: only a command runs tests.",
  watched: "Live testing is on while someone watches.",
}

export function addPolicyCommands(program: Command): void {
  withPlace(program.command("policy"))
    .description("show when each category of tests runs, or set it")
    .addArgument(new Argument("[category]", "the category to show or set").choices(categories))
    .addArgument(
      new Argument("[policy]", "the new setting; default lets fslive.json decide").choices([
        ...Object.keys(meanings),
        "default",
      ]),
    )
    .action(async (category: Setting["category"], policy: Setting["policy"], options: PlaceOptions) => {
      const rules = await call("testPolicy", { ...placeOf(options), category, policy })
      if (options.json) return printJson(rules)
      const shown = Object.entries(rules.policies).filter(([name]) => name === (category ?? name))
      printLine(table(shown.map(([name, its]) => [name, its, meanings[its]])))
      if (rules.live === "off") printLine(states.off, "yellow")
    })
  withPlace(program.command("live"))
    .description("show whether a save runs tests, or switch that")
    .addArgument(
      new Argument("[state]", "the new setting; default lets fslive.json decide").choices(["on", "off", "default"]),
    )
    .action(async (state: InputOf<"liveTesting">["state"], options: PlaceOptions) => {
      const rules = await call("liveTesting", { ...placeOf(options), state })
      if (options.json) printJson(rules)
      else printLine(states[rules.live])
    })
}
