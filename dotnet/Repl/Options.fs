/// Reads from F# Interactive's arguments what this host must know too.
module Fslive.Repl.Options

open System

let private valuesOf (names: string list) (arguments: string[]) : string list =
    [
        for argument in arguments do
            match argument.Split(':', 2) with
            | [| name; value |] when List.contains name names -> value
            | _ -> ()
    ]

let defines (arguments: string[]) : string list =
    "INTERACTIVE" :: valuesOf [ "--define"; "-d" ] arguments

let libraryFolders (arguments: string[]) : string list =
    valuesOf [ "--lib"; "-I" ] arguments
    |> List.collect (fun folders ->
        folders.Split([| ','; ';' |], StringSplitOptions.RemoveEmptyEntries)
        |> List.ofArray)

let compilerTools (arguments: string[]) : string list =
    valuesOf [ "--compilertool"; "-t" ] arguments
