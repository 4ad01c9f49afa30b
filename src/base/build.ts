type BuildIdentity = { readonly version: string; readonly build: string }

// The bundler supplies it.
declare const bundledAs: BuildIdentity | undefined

/** The package's version, and a fingerprint of the sources that this bundle was made from. */
export const thisBuild: BuildIdentity =
  typeof bundledAs === "undefined" ? { version: "unbundled", build: "unbundled" } : bundledAs
