/// Checks and completes code against the session's definitions, without running it.
///
/// The type checker works from an immutable state, that after the last finished piece, so an evaluation may be running.
module Fslive.Repl.Questions

open FSharp.Compiler.Diagnostics
open FSharp.Compiler.EditorServices
open FSharp.Compiler.Interactive.Shell
open Fslive.Editing
open Fslive.Repl.Messages

let private duplicateDefinition = 37

let private diagnosticsOf (fsi: FsiEvaluationSession) (code: string) : FSharpDiagnostic[] =
    let parsing, checking, _ = fsi.ParseAndCheckInteraction code

    Array.append parsing.Diagnostics checking.Diagnostics
    |> Array.distinctBy (fun found -> found.ErrorNumber, found.StartLine, found.StartColumn, found.Message)

/// The code is checked as one file, so that each of its pieces sees the earlier ones.
let check (fsi: FsiEvaluationSession) (request: CheckParams) : CheckResult =
    let isDuplicate (found: FSharpDiagnostic) = found.ErrorNumber = duplicateDefinition

    let duplicates, others =
        diagnosticsOf fsi request.Code |> Array.partition isDuplicate

    // A piece may hide a name of an earlier piece, which a file may not.
    let withinPieces =
        if Array.isEmpty duplicates then
            [||]
        else
            request.Pieces
            |> Array.collect (Pieces.padded >> diagnosticsOf fsi)
            |> Array.filter isDuplicate

    {
        Diagnostics =
            Array.append others withinPieces
            |> Array.sortBy (fun found -> found.StartLine, found.StartColumn)
            |> Array.map Failures.diagnosticOf
    }

let completions (fsi: FsiEvaluationSession) (request: CompletionsParams) : CompletionsResult =
    let parsing, checking, _ = fsi.ParseAndCheckInteraction request.Code
    let lines = request.Code.Substring(0, request.Cursor).Split '\n'
    let before = Array.last lines
    let name = QuickParse.GetPartialLongNameEx(before, before.Length - 1)

    let found =
        checking.GetDeclarationListInfo(Some parsing, lines.Length, before, name)

    {
        Typed = name.PartialIdent
        Items =
            [|
                for item in found.Items do
                    if
                        not found.IsError
                        && item.NameInList.StartsWith(name.PartialIdent, System.StringComparison.OrdinalIgnoreCase)
                    then
                        {
                            Name = item.NameInCode
                            Kind = Describing.kindOf item.Glyph
                        }
            |]
    }
