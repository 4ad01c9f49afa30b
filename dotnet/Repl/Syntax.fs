namespace Fslive.Repl

open System.Threading
open FSharp.Compiler.CodeAnalysis
open FSharp.Compiler.Syntax
open FSharp.Compiler.Text
open Fslive.Repl.Messages

/// The top-level declarations of a script's text.
type Syntax(checker: FSharpChecker, defines: string list, text: string) =
    let parsed =
        let file = "stdin.fsx"

        let options =
            { FSharpParsingOptions.Default with
                SourceFiles = [| file |]
                ConditionalDefines = defines
                ApplyLineDirectives = false
                IsInteractive = true
            }

        checker.ParseFile(file, SourceText.ofString text, options, cache = false)
        |> runHere CancellationToken.None

    let lineStarts =
        text.Split '\n' |> Array.scan (fun start line -> start + line.Length + 1) 0

    member _.Declarations: SynModuleDecl list =
        match parsed.ParseTree with
        | ParsedInput.ImplFile input ->
            input.Contents
            |> List.collect (fun (SynModuleOrNamespace(decls = inner)) -> inner)
        | ParsedInput.SigFile _ -> []

    member _.OffsetOf(position: pos) : int =
        min text.Length (lineStarts[position.Line - 1] + position.Column)

    /// The text from a position up to an offset.
    member this.PieceAt(start: pos, finish: int) : Piece =
        {
            Code = text[this.OffsetOf start .. finish - 1]
            Line = start.Line - 1
            Column = start.Column
        }
