const mostFrames = 8
const libraryFrame =
  /^at (System\.|Microsoft\.|Xunit\.|NUnit\.|Expecto\.|FsCheck\.|Fslive\.|<StartupCode\$FSharp-Core>)/

/** The user's frames, and the one that they called. With none of theirs, the innermost. */
export function shortTrace(stackTrace: string): string {
  const frames = stackTrace.split(/\r?\n/).map((frame) => frame.trim())
  const isUsers = (frame: string): boolean => /:line \d+$/.test(frame) && !libraryFrame.test(frame)
  const first = frames.findIndex(isUsers)
  const shown = frames.filter((frame, index) => first < 0 || index === first - 1 || isUsers(frame))
  return shown.slice(0, mostFrames).join("\n")
}
