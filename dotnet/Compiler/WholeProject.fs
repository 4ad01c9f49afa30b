/// Compiles all of a project through the compiler's public API.
module Fslive.Compiler.WholeProject

open System.IO
open FSharp.Compiler.CodeAnalysis
open FSharp.Compiler.Diagnostics
open Fslive.Compiler.Messages

let private checker = lazy FSharpChecker.Create()

/// Options that name an output, which for us is only the image.
let private outputOptions =
    [ "-o:"; "--out:"; "--pdb:"; "--doc:"; "--refout:"; "--sig:"; "--allsigs" ]

/// The file is empty for a diagnostic that belongs to the project as a whole.
let diagnosticAt
    (range: FSharp.Compiler.Text.range option)
    (severity: FSharpDiagnosticSeverity)
    (number: int)
    (message: string)
    : Diagnostic =
    let place =
        range
        |> Option.filter (fun range -> not (List.contains range.FileName [ "startup"; "commandLineArgs"; "unknown" ]))

    let position read =
        place |> Option.map read |> Option.defaultValue 1

    {
        File =
            place
            |> Option.map (fun range -> Path.GetFullPath range.FileName)
            |> Option.defaultValue ""
        Line = position _.StartLine
        Column = position (fun range -> range.StartColumn + 1)
        EndLine = position _.EndLine
        EndColumn = position (fun range -> range.EndColumn + 1)
        Severity =
            match severity with
            | FSharpDiagnosticSeverity.Error -> "error"
            | FSharpDiagnosticSeverity.Warning -> "warning"
            | FSharpDiagnosticSeverity.Info
            | FSharpDiagnosticSeverity.Hidden -> "info"
        Code = "FS" + number.ToString "0000"
        // --flaterrors writes line breaks as group separators.
        Message = message.Replace('\u001d', '\n').Trim()
        Source = "compiler"
    }

let compile (request: CompileParams) (reason: string) (timings: Timings) : CompileResult =
    let arguments =
        request.Arguments
        |> Array.filter (fun argument ->
            not (List.exists (fun (option: string) -> argument.StartsWith option) outputOptions))

    let reported, ending =
        timings.Measure "whole project" (fun () ->
            checker.Value.Compile [| "fsc"; "-o:" + request.Output; yield! arguments |]
            |> Async.RunSynchronously)

    let errors =
        reported
        |> Array.filter (fun diagnostic -> diagnostic.Severity = FSharpDiagnosticSeverity.Error)

    if errors.Length = 0 && not (File.Exists request.Output) then
        failwith $"The compiler failed without a diagnostic: {ending}"
    else
        {
            Diagnostics =
                [|
                    for diagnostic in reported do
                        if diagnostic.Severity <> FSharpDiagnosticSeverity.Hidden then
                            diagnosticAt
                                (Some diagnostic.Range)
                                diagnostic.Severity
                                diagnostic.ErrorNumber
                                diagnostic.Message
                |]
            CheckedAll = errors |> Array.forall (fun error -> error.Subcategory = "typecheck")
            WholeProjectReason = Some reason
            CompiledFiles = request.Sources |> Array.map _.Path
            Surface = ""
            StaleNames = [||]
            Makeup = None
            Phases = timings.Phases
        }
