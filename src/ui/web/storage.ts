type Reach = "tab" | "browser"

const version = 1

/** Undefined where the browser forbids storage, or holds something else. */
export function load<T>(reach: Reach, name: string): T | undefined {
  try {
    return (JSON.parse(storageOf(reach).getItem(`${version} ${name}`) ?? "null") as T | null) ?? undefined
  } catch {
    return undefined
  }
}

export function store(reach: Reach, name: string, value: unknown): void {
  try {
    storageOf(reach).setItem(`${version} ${name}`, JSON.stringify(value))
  } catch {
    // The page works without it, until it is reloaded.
  }
}

function storageOf(reach: Reach): Storage {
  return reach === "tab" ? sessionStorage : localStorage
}
