import { isIP } from "node:net"
import { totalmem } from "node:os"
import { FsliveError } from "./errors.ts"

/** What a daemon is started with. Each comes from a variable, which the flag of the same meaning sets. */
export type Settings = {
  /** Undefined for the default. */
  readonly port: number | undefined
  /** An IP address. */
  readonly host: string
  readonly resumes: boolean
  readonly persists: boolean
  /** How many sessions may have a standby. */
  readonly standbys: number
  /** After how long an unused workspace is closed, and an unused daemon exits. 0 for never. */
  readonly idleMinutes: number
  /** How much memory a process that runs user code may hold. 0 for no limit. */
  readonly memoryLimitMb: number
}

export const defaultPort = 37749
export const defaultHost = "127.0.0.1"

const defaultStandbys = 3
const defaultIdleMinutes = 240

export function readSettings(): Settings {
  return {
    port: read(["FSLIVE_PORT", "SageFs_MCP_PORT"], parsePort),
    host: read(["FSLIVE_BIND_HOST", "SAGEFS_BIND_HOST"], parseHost) ?? defaultHost,
    resumes: read(["FSLIVE_RESUME"], parseSwitch) ?? true,
    persists: read(["FSLIVE_PERSIST"], parseSwitch) ?? false,
    standbys: read(["FSLIVE_STANDBYS"], parseCount) ?? defaultStandbys,
    idleMinutes: read(["FSLIVE_IDLE_MINUTES"], parseMinutes) ?? defaultIdleMinutes,
    memoryLimitMb: readMemoryLimitMb(),
  }
}

export function readMemoryLimitMb(): number {
  return read(["FSLIVE_MEMORY_LIMIT_MB"], parseMegabytes) ?? defaultMemoryLimitMb()
}

/** Three quarters, which is also what .NET allows itself in a container. */
function defaultMemoryLimitMb(): number {
  return Math.floor((Math.min(totalmem(), process.constrainedMemory() || Infinity) * 0.75) / 2 ** 20)
}

/** What was asked for and a running daemon lacks, in words that follow "was not started". */
export function unmetSettings(wanted: Settings, running: Settings): string[] {
  return [
    ...(wanted.port && wanted.port !== running.port ? [`on port ${wanted.port}`] : []),
    ...(wanted.host !== defaultHost && wanted.host !== running.host ? [`on ${wanted.host}`] : []),
    ...(!wanted.resumes && running.resumes ? ["with --no-resume"] : []),
    ...(wanted.persists && !running.persists ? ["with --persist"] : []),
    ...(wanted.idleMinutes !== defaultIdleMinutes && wanted.idleMinutes !== running.idleMinutes
      ? [`with FSLIVE_IDLE_MINUTES=${wanted.idleMinutes}`]
      : []),
    ...(process.env.FSLIVE_MEMORY_LIMIT_MB && wanted.memoryLimitMb !== running.memoryLimitMb
      ? [`with FSLIVE_MEMORY_LIMIT_MB=${wanted.memoryLimitMb}`]
      : []),
  ]
}

export function isLoopback(host: string): boolean {
  return host === "::1" || host.startsWith("127.")
}

/** The address at which this machine reaches the daemon, as a URL has it. */
export function urlHostOf(host: string): string {
  if (host === "0.0.0.0") return defaultHost
  return isIP(host) === 6 ? `[${host === "::" ? "::1" : host}]` : host
}

/** Empty for loopback. */
export function exposureWarnings(host: string): string[] {
  const warning = `Warning: the daemon listens on ${host}, beyond loopback. Whoever has its token can run code as you, and the token travels unencrypted.`
  return isLoopback(host) ? [] : [warning]
}

export function parsePort(text: string, setting: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text)
  throw new FsliveError("usage", `${setting} is "${text}". Give a port from 1 to 65535, or 0 for any free one.`)
}

function read<T>(variables: readonly string[], parse: (text: string, variable: string) => T): T | undefined {
  const variable = variables.find((name) => process.env[name])
  return variable === undefined ? undefined : parse(process.env[variable] ?? "", variable)
}

function parseHost(text: string, variable: string): string {
  if (text.toLowerCase() === "localhost") return defaultHost
  const address = text === "*" || text === "+" ? "0.0.0.0" : text.replace(/^\[(.*)\]$/, "$1")
  if (isIP(address)) return address
  throw new FsliveError("usage", `${variable} is "${text}". Give localhost, an IP address, or 0.0.0.0 for all of them.`)
}

function parseSwitch(text: string, variable: string): boolean {
  if (/^(0|1|true|false)$/i.test(text)) return /^(1|true)$/i.test(text)
  throw new FsliveError("usage", `${variable} is "${text}". Give 1 or 0.`)
}

function parseMinutes(text: string, variable: string): number {
  if (/^\d{1,7}(\.\d+)?$/.test(text)) return Number(text)
  throw new FsliveError("usage", `${variable} is "${text}". Give a number of minutes, or 0 for no limit.`)
}

function parseMegabytes(text: string, variable: string): number {
  if (/^(0|[1-9]\d{2,8})$/.test(text)) return Number(text)
  throw new FsliveError("usage", `${variable} is "${text}". Give a number of megabytes from 100 up, or 0 for no limit.`)
}

function parseCount(text: string, variable: string): number {
  if (/^\d{1,3}$/.test(text)) return Number(text)
  throw new FsliveError("usage", `${variable} is "${text}". Give a number of standby workers, or 0 for none.`)
}
