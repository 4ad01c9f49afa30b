import { dirname, join } from "node:path"
import { stampOf, statOf } from "../base/stamps.ts"
import { findSdk, type Sdk } from "../processes/sdk.ts"
import { ancestorsOf } from "../projects/folders.ts"

/** Remembers which SDK `dotnet` picks, since asking it takes longer than a short script runs. */
export class Sdks {
  readonly #known = new Map<string, { readonly sdk: Sdk; readonly stamp: string }>()

  async of(directory: string): Promise<Sdk> {
    const pins = ancestorsOf(directory).map((folder) => join(folder, "global.json"))
    const pin = pins.find((file) => statOf(file)) ?? ""
    const stampFor = (sdk: Sdk): string =>
      [pin, dirname(sdk.directory)]
        .map(statOf)
        .map((stats) => stats && stampOf(stats))
        .join()
    const known = this.#known.get(pin)
    if (known && known.stamp === stampFor(known.sdk)) return known.sdk
    const sdk = await findSdk(directory)
    this.#known.set(pin, { sdk, stamp: stampFor(sdk) })
    return sdk
  }
}
