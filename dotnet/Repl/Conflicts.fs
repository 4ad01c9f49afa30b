/// A process holds one assembly of a name. F# Interactive keeps the first and says nothing, so these errors do.
module Fslive.Repl.Conflicts

open System
open System.Diagnostics
open System.IO
open System.Reflection.Metadata
open System.Reflection.PortableExecutable
open System.Text.RegularExpressions
open Fslive.Repl.Directives
open Fslive.Repl.Messages
open Fslive.Repl.Packages

/// A file as it was when it was read.
type Library =
    {
        Name: string
        Path: string
        Build: Guid
        AssemblyVersion: Version
        /// As its package gives it, where that is known.
        Version: string
    }

/// None for a file that is not an assembly, which the compiler will say.
let read (path: string) : Library option =
    try
        use image = new PEReader(File.OpenRead path)
        let metadata = image.GetMetadataReader()
        let assembly = metadata.GetAssemblyDefinition()

        Some
            {
                Name = metadata.GetString assembly.Name
                Path = path
                Build = metadata.GetGuid(metadata.GetModuleDefinition().Mvid)
                AssemblyVersion = assembly.Version
                Version =
                    match path, FileVersionInfo.GetVersionInfo(path).ProductVersion with
                    | InPackage(_, version), _ -> version
                    | _, (null | "") -> string assembly.Version
                    | _, product -> product.Split('+')[0]
            }
    with _ ->
        None

let private same (text: string) (other: string) =
    text.Equals(other, StringComparison.OrdinalIgnoreCase)

let private sameVersion (version: string) (other: string) =
    let short (text: string) = Regex.Replace(text, @"(\.0)+$", "")
    same (short version) (short other)

let private conflict (directive: Directive) (wanted: string) (loaded: string) =
    $"{wanted} conflicts with {loaded}. A process can hold only one. Ask for the same in both places, and in a session, reset it first."
    |> errorAt directive "FSL001"

/// Among the packages that were asked for earlier and now.
let amongWanted (earlier: Wanted list) (wanted: Wanted list) : Diagnostic list =
    [
        for index, one in List.indexed wanted do
            let differs (other: Wanted) =
                same other.Id one.Id
                && Option.map2 sameVersion other.Version one.Version = Some false

            match earlier @ List.take index wanted |> List.tryFind differs with
            | Some other ->
                let place =
                    $"{Path.GetFileName other.Directive.File}({other.Directive.Range.StartLine})"

                conflict
                    one.Directive
                    $"{one.Id} {one.Version.Value}"
                    $"{other.Id} {other.Version.Value}, which {place} has asked for"
            | None -> ()
    ]

let private rivalOf (loaded: Library seq) (library: Library) =
    loaded
    |> Seq.tryFind (fun other -> same other.Name library.Name && other.Build <> library.Build)

/// A dependency is content with a newer assembly than it names. A version that the user names must be the one.
let ofPackages (loaded: Library seq) (wanted: Wanted list) (resolved: string list) : Diagnostic list =
    [
        for library in List.choose read resolved do
            let asker =
                wanted
                |> List.tryFind (fun one ->
                    match library.Path with
                    | InPackage(id, _) -> same id one.Id
                    | _ -> false)

            let isPinned = asker |> Option.exists _.Version.IsSome

            match rivalOf loaded library with
            | Some rival when
                library.AssemblyVersion > rival.AssemblyVersion
                || isPinned && not (sameVersion library.Version rival.Version)
                ->
                conflict
                    (defaultArg asker wanted.Head).Directive
                    $"""{library.Name} {library.Version}{if asker.IsNone then ", which this needs," else ""}"""
                    $"{rival.Name} {rival.Version}, which is already loaded"
            | _ -> ()
    ]

let ofFile (loaded: Library seq) (directive: Directive) (library: Library) : Diagnostic option =
    rivalOf loaded library
    |> Option.map (fun rival ->
        let origin =
            if rival.Path = library.Path then
                "an earlier build of it"
            else
                rival.Path

        conflict directive $"{library.Path} ({library.Version})" $"{origin} ({rival.Version}), which is already loaded")
