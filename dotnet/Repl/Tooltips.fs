/// Describes a name in code that the session could evaluate.
module Fslive.Repl.Tooltips

open FSharp.Compiler.EditorServices
open FSharp.Compiler.Interactive.Shell
open FSharp.Compiler.Tokenization
open Fslive.Editing
open Fslive.Repl.Messages

let at (fsi: FsiEvaluationSession) (request: TooltipParams) : TooltipResult =
    let line =
        request.Text.Split '\n'
        |> Array.tryItem (request.Line - 1)
        |> Option.defaultValue ""

    match QuickParse.GetCompleteIdentifierIsland false line (request.Column - 1) with
    | None -> { Items = [||] }
    | Some(name, endColumn, _) ->
        let _, checking, _ = fsi.ParseAndCheckInteraction request.Text

        let tip =
            checking.GetToolTip(request.Line, endColumn, line, List.ofArray (name.Split '.'), FSharpTokenTag.Identifier)

        {
            Items =
                Describing.partsOf tip
                |> Array.map (fun (signature, summary) ->
                    {
                        Signature = signature
                        Summary = summary
                    })
        }
