/// Puts the compiler's diagnostics and the user's exceptions in the protocol's terms.
module Fslive.Repl.Failures

open System
open System.Diagnostics
open FSharp.Compiler.Diagnostics
open Fslive.Repl.Messages

let diagnosticOf (diagnostic: FSharpDiagnostic) : Diagnostic =
    {
        File = diagnostic.FileName
        Line = diagnostic.StartLine
        Column = diagnostic.StartColumn + 1
        EndLine = diagnostic.EndLine
        EndColumn = diagnostic.EndColumn + 1
        Severity =
            match diagnostic.Severity with
            | FSharpDiagnosticSeverity.Error -> "error"
            | FSharpDiagnosticSeverity.Warning -> "warning"
            | _ -> "info"
        Code = diagnostic.ErrorNumberText
        Message = diagnostic.Message
        Source = "compiler"
    }

/// The members of an exception are the user's code too.
let private read (property: unit -> string) : string =
    try
        property () |> Option.ofObj |> Option.defaultValue ""
    with error ->
        $"<reading this threw {error.GetType().Name}>"

/// Leaves out the frames by which F# Interactive called the submission.
let private linesOf (error: exn) : string list =
    (read (fun () -> error.StackTrace)).Split([| '\r'; '\n' |], StringSplitOptions.RemoveEmptyEntries)
    |> Seq.rev
    |> Seq.skipWhile (fun frame ->
        frame.Contains " System.Reflection."
        || frame.Contains " System.RuntimeMethodHandle.")
    |> Seq.rev
    |> List.ofSeq

let private deepestCause = 10

let private causesOf (error: exn) : exn seq =
    error.InnerException
    |> Seq.unfold (fun cause ->
        if isNull cause then
            None
        else
            Some(cause, cause.InnerException))
    |> Seq.truncate deepestCause

/// The frames that lie in these assemblies, in the order of the stack trace.
let framesOf (assemblies: Set<string>) (error: exn) : Frame[] =
    [|
        for thrown in Seq.append [ error ] (causesOf error) do
            for frame in StackTrace(thrown, true).GetFrames() do
                match frame.GetMethod() with
                | null -> ()
                | method when isNull method.DeclaringType -> ()
                | method ->
                    let assembly = method.Module.Assembly.GetName().Name

                    if assemblies.Contains assembly then
                        {
                            Text = StackTrace(frame).ToString().Split('\r', '\n')[0]
                            Assembly = assembly
                            Token = method.MetadataToken
                            Offset = frame.GetILOffset()
                        }
    |]

let thrownOf (error: exn) : Thrown =
    {
        Type = error.GetType().FullName
        Message = read (fun () -> error.Message)
        StackTrace =
            [
                yield! linesOf error
                for cause in causesOf error do
                    $"Caused by {cause.GetType().FullName}: {read (fun () -> cause.Message)}"
                    yield! linesOf cause
            ]
            |> String.concat "\n"
    }
