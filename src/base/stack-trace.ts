const mostFrames = 8
const libraryFrame = /^at (System|Microsoft|Xunit|NUnit|Expecto|FsCheck|Fslive)\./

/** The user's frames, and the one that they called. */
export function shortTrace(stackTrace: string): string {
  const frames = stackTrace.split(/\r?\n/).map((frame) => frame.trim())
  const isUsers = (frame: string): boolean => /:line \d+$/.test(frame) && !libraryFrame.test(frame)
  const start = Math.max(0, frames.findIndex(isUsers) - 1)
  const end = frames.findLastIndex(isUsers) + 1 || frames.length
  return frames.slice(start, Math.min(end, start + mostFrames)).join("\n")
}
