/// Checks and compiles source files that belong to no project.
module Fslive.Repl.LooseFiles

open System.IO
open FSharp.Compiler.CodeAnalysis
open FSharp.Compiler.Diagnostics
open FSharp.Compiler.Text
open Fslive.Repl.Messages

let private checker = lazy FSharpChecker.Create()

let private described (diagnostics: FSharpDiagnostic seq) : Diagnostic[] =
    [|
        for found in diagnostics do
            if
                found.Severity = FSharpDiagnosticSeverity.Error
                || found.Severity = FSharpDiagnosticSeverity.Warning
            then
                Failures.diagnosticOf found
    |]

let private optionsOfScript (file: string) (text: string) (arguments: string[]) =
    checker.Value.GetProjectOptionsFromScript(
        file,
        SourceText.ofString text,
        otherFlags = arguments,
        useFsiAuxLib = true,
        useSdkRefs = true,
        assumeDotNetFramework = false
    )
    |> Async.RunSynchronously

/// What a script can use without asking: the base library and FSharp.Core.
let private baseArguments () : string[] =
    let options, _ = optionsOfScript (Path.GetFullPath "empty.fsx") "" [||]

    [|
        "--noframework"
        "--targetprofile:netcore"
        "--preferreduilang:en-US"
        yield!
            options.OtherOptions
            |> Array.filter (fun option -> option.StartsWith "-r:" && not (option.Contains "Interactive.Settings"))
    |]

let private checkAll (options: FSharpProjectOptions) =
    (checker.Value.ParseAndCheckProject options |> Async.RunSynchronously).Diagnostics

/// Each script is checked by itself, after the sources and what it loads.
let check (request: CheckFilesParams) : CheckFilesResult =
    let ofSources () =
        let arguments =
            [| yield! baseArguments (); "--target:library"; yield! request.Arguments |]

        let options =
            checker.Value.GetProjectOptionsFromCommandLineArgs(Path.GetFullPath "sources.fsproj", arguments)

        checkAll
            { options with
                SourceFiles = request.Sources
            }

    let ofScript (file: string) =
        let options, resolving =
            optionsOfScript file (File.ReadAllText file) request.Arguments

        let files = Array.append request.Sources options.SourceFiles |> Array.distinct
        Seq.append resolving (checkAll { options with SourceFiles = files })

    {
        Diagnostics =
            (if request.Scripts.Length = 0 then
                 ofSources () :> seq<_>
             else
                 Seq.collect ofScript request.Scripts)
            |> described
            |> Array.distinct
    }

let compile (request: CompileFilesParams) : CompileFilesResult =
    let arguments =
        [|
            "fsc"
            yield! baseArguments ()
            "--nocopyfsharpcore"
            "--nowin32manifest"
            yield! request.Arguments
        |]

    let reported, ending = checker.Value.Compile arguments |> Async.RunSynchronously
    let diagnostics = described reported

    match ending with
    | Some error when diagnostics |> Array.forall (fun found -> found.Severity <> "error") -> raise error
    | _ -> { Diagnostics = diagnostics }
