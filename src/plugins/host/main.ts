// The program of a plugin process. Its one argument is the daemon's socket.
import { connect } from "node:net"
import { FsliveError, messageOf } from "../../base/errors.ts"
import { type Ask, type DaemonSide, linkOver, type PluginSide } from "../wire.ts"
import { instanceOf } from "./instance.ts"

const instances = new Map<number, PluginSide>()
const socket = connect({ path: process.argv[2] ?? "" }).on("close", () => process.exit())
const link: (plugin: number) => Ask<DaemonSide> = linkOver<PluginSide, DaemonSide>(socket, instanceFor, describe)

process.setSourceMapsEnabled(true)
process.on("uncaughtException", (error) => process.stderr.write(describe(error), () => process.exit(1)))

function instanceFor(plugin: number): PluginSide {
  const instance = instances.get(plugin) ?? instanceOf(link(plugin))
  instances.set(plugin, instance)
  return instance
}

/** With the place in the plugin's own code, if that is where it was thrown. */
function describe(error: unknown): string {
  const frames = error instanceof Error && !(error instanceof FsliveError) ? error.stack?.match(/^ +at .+/gm) : []
  const own = frames?.find((frame) => /:\d+:\d+/.test(frame) && !/plugin-host\.js|node:/.test(frame))
  return `${messageOf(error)}${own ? `\n${own}` : ""}`.slice(0, 4000)
}
