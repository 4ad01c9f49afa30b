/// Puts what the files' compilations found together, as the answer for their project.
module internal Fslive.Compiler.PerFile.Results

open System
open FSharp.Compiler.DiagnosticsLogger
open FSharp.Compiler.ParseAndCheckInputs
open Fslive.Compiler
open Fslive.Compiler.Messages

/// fsc stops after the first stage that has errors.
let rec private upToFirstErrors (stages: (unit -> Diagnostic list) list) =
    match stages with
    | [] -> []
    | stage :: later ->
        let diagnostics = stage ()

        if Reporting.hasErrors diagnostics then
            diagnostics
        else
            diagnostics @ upToFirstErrors later

/// It forces `files` only when none has a syntax error.
let diagnosticsOf
    (setup: Setup)
    (syntax: ParsedFile list)
    (files: Lazy<CompiledFile[]>)
    (timings: Timings)
    : Diagnostic list =
    let ofFiles (stage: CompiledFile -> Diagnostic list) =
        files.Value |> List.ofArray |> List.collect stage

    let ofProject phase (work: unit -> 'T) =
        snd (Reporting.collect setup.Config phase (fun _ -> work ()))

    let hidden: Linker.Interface =
        {
            Attributes = []
            Signature = []
            Inlines = []
        }

    let diagnostics =
        upToFirstErrors
            [
                fun () ->
                    setup.Diagnostics
                    @ List.collect (fun (file: ParsedFile) -> file.Diagnostics) syntax
                fun () ->
                    ofFiles _.Checking
                    @ ofProject BuildPhase.TypeCheck (fun () ->
                        CheckClosedInputSetFinish([], (Array.last files.Value).After.Types))
                fun () -> ofFiles _.Optimizing
                fun () -> ofFiles _.Generating
                fun () ->
                    timings.Measure "generate" (fun () ->
                        ofProject BuildPhase.Output (fun () -> Linker.assemble setup files.Value hidden))
            ]

    // A failure inside the compiler may come from how we drive it, so the whole compiler has the last word.
    if
        diagnostics
        |> List.exists (fun diagnostic ->
            diagnostic.Message.Contains("internal error", StringComparison.OrdinalIgnoreCase))
    then
        raise (Unsupported "the compiler reported an internal error")

    diagnostics

/// Changes with all that other projects can see.
let surfaceOf (files: CompiledFile[]) : string =
    Fingerprint.ofData
        [
            for { After = after } in files ->
                after.TypesPrint, after.Scope.Head.Print, after.PrivateNames, after.Backend |> Option.map _.InlinesPrint
        ]

/// The private names that a kept checkpoint has and its file lacks, or the other way round.
let staleNamesOf (files: CompiledFile[]) : string[] =
    [|
        for file in files do
            yield! file.PrivateNames - file.After.PrivateNames
            yield! file.After.PrivateNames - file.PrivateNames
    |]
