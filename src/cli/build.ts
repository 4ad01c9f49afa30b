import type { Command } from "commander"
import { type PlaceOptions, withPlace } from "./options.ts"

export function addBuildCommand(program: Command): void {
  withPlace(program.command("build"))
    .description("run dotnet build, with the daemon's warm compiler for F#")
    .argument("[args...]", "options for dotnet build, such as -c Release")
    .option("--print-import", "print the MSBuild file that does the same for dotnet build and dotnet test")
    .allowUnknownOption()
    .action(async (args: string[], options: PlaceOptions & { printImport?: boolean }) => {
      const { build, printImport } = await import("./dotnet-build.ts")
      if (options.printImport) printImport(options)
      else process.exitCode = await build(args, options)
    })
}
