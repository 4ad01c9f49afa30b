/// The types that the compiler inferred where none is written.
module Fslive.Compiler.Language.Hints

open FSharp.Compiler.CodeAnalysis
open FSharp.Compiler.Symbols
open FSharp.Compiler.Syntax
open FSharp.Compiler.SyntaxTrivia
open FSharp.Compiler.Text
open Fslive.Compiler.Messages

/// The kind of hint that a defined name needs, the code that it follows, and how many parameters are written.
let private slotFor (tree: ParsedInput) (name: range) : (string * range * int) option =
    let rec isAnnotated (path: SyntaxNode list) =
        match path with
        | SyntaxNode.SynPat(SynPat.Typed _) :: _ -> true
        | SyntaxNode.SynPat(SynPat.Paren _ | SynPat.Attrib _) :: outer -> isAnnotated outer
        | SyntaxNode.SynBinding(SynBinding(returnInfo = written)) :: _ -> written.IsSome
        | _ -> false

    ParsedInput.tryPickLast
        (fun path node ->
            match node with
            | SyntaxNode.SynPat(SynPat.Named(ident = SynIdent(ident = found; trivia = written))) when
                found.idRange.End = name.End && not (isAnnotated path)
                ->
                match written with
                | Some(IdentTrivia.OriginalNotationWithParen(left, _, right) | IdentTrivia.HasParenthesis(left, right)) ->
                    Some("name", Range.unionRanges left right, 0)
                | _ -> Some("name", name, 0)
            | SyntaxNode.SynBinding(SynBinding(
                headPat = SynPat.LongIdent(longDotId = found; argPats = given) as head; returnInfo = None)) when
                (List.last found.LongIdent).idRange.End = name.End
                && (List.last found.LongIdent).idText <> "new"
                ->
                Some("result", head.Range, given.Patterns.Length)
            | _ -> None)
        name.End
        tree

let private hintFor (file: Checked) (found: FSharpSymbolUse) : Hint option =
    match found.Symbol with
    | :? FSharpMemberOrFunctionOrValue as value when not value.IsMemberThisValue && not value.IsCompilerGenerated ->
        slotFor file.Parsing.ParseTree found.Range
        |> Option.map (fun (kind, range, parameters) ->
            let rec resultOf (count: int) (shape: FSharpType) =
                if count > 0 && shape.IsFunctionType then
                    resultOf (count - 1) shape.GenericArguments[1]
                else
                    shape

            let shape =
                if value.IsMember then
                    value.ReturnParameter.Type
                else
                    resultOf parameters value.FullType

            {
                Kind = kind
                Span = spanOf range
                Type = shape.Format(found.DisplayContext.WithShortTypeNames true)
            })
    | _ -> None

let read (request: HintsParams) (file: Checked) : HintsResult =
    {
        Hints =
            file.Checking.GetAllUsesOfAllSymbolsInFile()
            |> Seq.filter (fun found ->
                found.IsFromDefinition
                && found.Range.StartLine >= request.FirstLine
                && found.Range.StartLine <= request.LastLine)
            |> Seq.choose (fun found -> Symbols.attempt (fun () -> hintFor file found) |> Option.flatten)
            |> Seq.distinctBy (fun hint -> hint.Kind, hint.Span)
            |> Seq.sortBy (fun hint -> hint.Span.EndLine, hint.Span.EndColumn, hint.Kind)
            |> Array.ofSeq
    }
