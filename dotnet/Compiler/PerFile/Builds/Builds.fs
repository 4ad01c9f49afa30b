/// Compiles for a user's own build, with that build's arguments and the files on disk.
module Fslive.Compiler.PerFile.Builds

open System
open System.Collections.Generic
open System.IO
open System.Security.Cryptography
open System.Text.RegularExpressions
open System.Threading
open Fslive.Compiler
open Fslive.Compiler.Messages

let private warm = Dictionary<string, (string * string list) * IncrementalProject>()

let private forget (project: string) =
    if warm.ContainsKey project then
        (snd warm[project] :> IDisposable).Dispose()
        warm.Remove project |> ignore

let private lineDirective =
    Regex(@"^[ \t]*#[ \t]*(line[ \t]+)?\d", RegexOptions.Multiline)

let private position = Regex @"\(\d+,\d+"

/// The checksums in the symbols must be those of the text that was compiled, whatever is saved meanwhile.
let private withSources (paths: string list) (work: unit -> 'T) : 'T =
    let read (path: string) : Source =
        let bytes = File.ReadAllBytes path

        // The compiler resolves the path in one against the folder of whichever project loaded the framework first.
        if lineDirective.IsMatch(Sources.textOf bytes) then
            raise (Unsupported $"{Path.GetFileName path} has a #line directive")

        {
            Path = path
            Hash = Convert.ToHexString(SHA256.HashData bytes)
            Content = Some(Convert.ToBase64String bytes)
        }

    let sources = paths |> List.map read |> Array.ofList
    Sources.accept sources

    try
        work ()
    finally
        Sources.accept (
            sources
            |> Array.map (fun source ->
                { source with
                    Hash = ""
                    Content = None
                })
        )

/// A position in another file may come from a kept checkpoint, and so be an old one.
let private pointsElsewhere (path: string) (file: CompiledFile) =
    file.Checking @ file.Optimizing @ file.Generating
    |> List.exists (fun warning -> warning.File <> path || position.IsMatch warning.Message)

let private print (warning: Diagnostic) =
    let message = warning.Message.Replace('\n', '\u001d')
    $"\n{warning.File}({warning.Line},{warning.Column}): {warning.Severity} {warning.Code}: {message}\n"

let private build (request: BuildPerFileParams) : BuildPerFileResult =
    let paths = request.Files |> List.ofArray |> List.map Path.GetFullPath
    let options = List.ofArray request.Options
    let key = request.ReferencesKey, options

    if not (warm.ContainsKey request.Project && fst warm[request.Project] = key) then
        forget request.Project
        warm[request.Project] <- key, new IncrementalProject(request.Directory, References.read options, paths)

    let project = snd warm[request.Project]

    withSources paths (fun () ->
        let { Result = result; Prepare = link } =
            project.Compile(References.read options, paths, PrivateNames, Timings(), CancellationToken.None)

        // The wording of an error can depend on the order in which the compiler checks files.
        if link.IsNone then
            raise (Unsupported "it has errors")

        let files = [| for path in paths -> project.LastGood[path] |]

        if
            result.Diagnostics |> Array.exists (fun warning -> warning.File = "")
            || Seq.exists2 pointsElsewhere paths files
        then
            raise (Unsupported "a warning points outside its own file")

        // A referenced type's definition can decide the shape of this project's methods.
        let surface =
            Fingerprint.ofData (
                request.ReferencesKey,
                options |> List.filter (fun option -> not (option.StartsWith "-r:")),
                [
                    for { After = after } in files -> after.TypesPrint, after.Backend.Value.InlinesPrint
                ]
            )

        Outputs.write project.Setup paths files surface

        {
            Declined = None
            Warnings = result.Diagnostics |> Array.map print |> String.concat ""
            CompiledFiles = result.CompiledFiles
            Surface = surface
        })

let perFile (request: BuildPerFileParams) : BuildPerFileResult =
    let decline (reason: string) =
        {
            Declined = Some reason
            Warnings = ""
            CompiledFiles = [||]
            Surface = ""
        }

    warm.Keys |> List.ofSeq |> List.except request.Keep |> List.iter forget

    try
        Projects.inDirectory request.Directory (fun () -> build request)
    with
    | Unsupported reason -> decline reason
    | error ->
        // Whatever the compiler was in the middle of cannot be trusted.
        forget request.Project
        Console.Error.WriteLine error
        decline $"compiling one file at a time failed ({error.GetType().Name}; see fslive logs)"

let whole (request: BuildWholeParams) : BuildWholeResult =
    Projects.inDirectory request.Directory (fun () -> Fsc.run request.Arguments)
