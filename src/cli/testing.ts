import type { Command } from "commander"

export function addTestCommands(_program: Command): void {}
