// The runtime can record which methods it compiles, and compile them ahead in a later process without running any.
// The layout of its file is described in src/coreclr/vm/multicorejitimpl.h of dotnet/runtime.
const knownVersion = 102
const records = { header: 1, module: 2, load: 3, method: 4, genericMethod: 5 }
const moduleRecord = { nameLengthAt: 38, nameAt: 44 }

/**
 * A profile that does not load these assemblies, and so leaves out every method that involves them.
 * Undefined for a file in any layout but the known one.
 */
export function withoutAssemblies(profile: Buffer, names: readonly string[]): Buffer | undefined {
  if (profile.length < 8 || profile.length % 4 !== 0) return undefined
  if (profile[3] !== records.header || profile.readUInt32LE(4) !== knownVersion) return undefined
  const isLeftOut: boolean[] = []
  const kept: Buffer[] = []
  for (let offset = 0; offset < profile.length;) {
    const size = sizeOfRecord(profile, offset)
    if (size < 4 || size % 4 !== 0 || offset + size > profile.length) return undefined
    const record = profile.subarray(offset, (offset += size))
    const type = record.readUInt8(3)
    if (type === records.module) {
      if (size < moduleRecord.nameAt) return undefined
      const end = moduleRecord.nameAt + record.readUInt16LE(moduleRecord.nameLengthAt)
      isLeftOut.push(names.includes(record.toString("utf8", moduleRecord.nameAt, end).replace(/\0+$/, "")))
    }
    if (type <= records.module || !isLeftOut[record.readUInt16LE(0)]) kept.push(record)
  }
  // The test assembly was loaded, so a reading that did not find it is wrong.
  return isLeftOut.includes(true) ? Buffer.concat(kept) : undefined
}

function sizeOfRecord(profile: Buffer, offset: number): number {
  switch (profile[offset + 3]) {
    case records.header:
    case records.module:
      return profile.readUIntLE(offset, 3)
    case records.load:
      return 4
    case records.method:
      return 8
    case records.genericMethod:
      return offset + 6 > profile.length ? 0 : (6 + profile.readUInt16LE(offset + 4) + 3) & ~3
    default:
      return 0
  }
}
