/// What an editor shows at the cursor.
module Fslive.Compiler.Language.Typing

open FSharp.Compiler.CodeAnalysis
open FSharp.Compiler.EditorServices
open FSharp.Compiler.Symbols
open FSharp.Compiler.Syntax
open FSharp.Compiler.Text
open FSharp.Compiler.Tokenization
open Fslive.Compiler.Messages
open Fslive.Editing

let descriptionsOf (tip: ToolTipText) : Description[] =
    Describing.partsOf tip
    |> Array.map (fun (signature, summary) ->
        {
            Signature = signature
            Summary = summary
        })

/// The narrowest, since an active pattern's name holds those of its cases.
let private useAt (file: Checked) (position: pos) : FSharpSymbolUse option =
    file.Checking.GetAllUsesOfAllSymbolsInFile()
    |> Seq.filter (fun found -> found.Range.End = position && found.Range.Start <> position)
    |> Seq.sortBy (fun found -> -found.Range.StartLine, -found.Range.StartColumn)
    |> Seq.tryHead

/// The position is the end of a name.
let tip (request: AboutPosition) (file: Checked) : TipResult =
    let line = lineOf file.Text request.Line
    let column = min (request.Column - 1) line.Length

    let byName =
        match QuickParse.GetCompleteIdentifierIsland false line (max 0 (column - 1)) with
        | Some(name, finish, isQuoted) when finish = column ->
            let names =
                if isQuoted then
                    [ name.Trim '`' ]
                else
                    List.ofArray (name.Split '.')

            descriptionsOf (file.Checking.GetToolTip(request.Line, column, line, names, FSharpTokenTag.Identifier))
        | _ -> [||]

    {
        Descriptions =
            match byName, lazy (useAt file (Position.mkPos request.Line column)) with
            | [||], Lazy(Some found) ->
                descriptionsOf (file.Checking.GetDescription(found.Symbol, found.GenericArguments, false, found.Range))
            | [| only |], Lazy(Some found) when only.Summary = "" ->
                [|
                    { only with
                        Summary = Symbols.summaryOf found.Symbol
                    }
                |]
            | _ -> byName
    }

let private isInCommentOrString (file: Checked) (position: pos) =
    let comments =
        match file.Parsing.ParseTree with
        | ParsedInput.ImplFile implementation -> implementation.Trivia.CodeComments
        | ParsedInput.SigFile signature -> signature.Trivia.CodeComments

    let inComment =
        comments
        |> List.exists (function
            | FSharp.Compiler.SyntaxTrivia.CommentTrivia.LineComment range
            | FSharp.Compiler.SyntaxTrivia.CommentTrivia.BlockComment range ->
                Range.rangeContainsPos range position && position <> range.Start)

    let isString _ (node: SyntaxNode) =
        match node with
        | SyntaxNode.SynExpr(SynExpr.Const(constant = SynConst.String _; range = range)) ->
            Position.posGt position range.Start && Position.posLt position range.End
        | _ -> false

    inComment
    || (lineOf file.Text position.Line).TrimStart().StartsWith "///"
    || ParsedInput.exists isString position file.Parsing.ParseTree

let suggestions (request: AboutPosition) (file: Checked) : SuggestionsResult =
    let line = lineOf file.Text request.Line
    let column = min (request.Column - 1) line.Length
    let name = QuickParse.GetPartialLongNameEx(line, column - 1)

    {
        Typed = name.PartialIdent
        Suggestions =
            if isInCommentOrString file (Position.mkPos request.Line column) then
                [||]
            else
                let found =
                    file.Checking.GetDeclarationListInfo(Some file.Parsing, request.Line, line, name)

                [|
                    for item in (if found.IsError then [||] else found.Items) do
                        {
                            Name = item.NameInList
                            Insert = item.NameInCode
                            Kind = Describing.kindOf item.Glyph
                        }
                |]
    }

let private methodOverloads (file: Checked) (position: pos) : OverloadsResult option =
    file.Parsing.FindParameterLocations position
    |> Option.bind (fun call ->
        let name = call.LongIdEndLocation

        let group =
            file.Checking.GetMethods(name.Line, name.Column, lineOf file.Text name.Line, Some call.LongId)

        let overloadOf (method: MethodGroupItem) : Overload =
            let parameters =
                method.Parameters
                |> Array.map (fun parameter -> Describing.textOf parameter.Display)

            {
                Label =
                    $"""{group.MethodName}({String.concat ", " parameters}){Describing.textOf method.ReturnTypeText}"""
                Summary = Describing.summaryOf method.XmlDoc
                Parameters = parameters
            }

        let ends =
            call.TupleEndLocations |> Array.truncate (call.TupleEndLocations.Length - 1)

        match group.Methods |> Array.filter _.HasParameters with
        | [||] -> None
        | methods ->
            Some
                {
                    Overloads = Array.map overloadOf methods
                    Argument = ends |> Array.filter (Position.posGeq position) |> Array.length
                })

let private curriedOverloads (file: Checked) (position: pos) : OverloadsResult option =
    // After a space the parser sees no application yet, so look at what comes before it.
    let before =
        (lineOf file.Text position.Line).Substring(0, position.Column).TrimEnd()

    let last = Position.mkPos position.Line before.Length

    let named =
        file.Parsing.TryRangeOfFunctionOrMethodBeingApplied last
        |> Option.map _.End
        |> Option.toList

    named @ [ last ]
    |> List.tryPick (fun name ->
        useAt file name
        |> Option.bind (fun found ->
            match found.Symbol with
            | :? FSharpMemberOrFunctionOrValue as value when
                value.IsFunction
                && not found.IsFromDefinition
                && name <> position
                && not (PrettyNaming.IsLogicalOpName value.LogicalName)
                ->
                Some(found, value)
            | _ -> None))
    |> Option.map (fun (found, value) ->
        let format (shape: FSharpType) = shape.Format found.DisplayContext

        let parameterOf (parameter: FSharpParameter) =
            match parameter.Name with
            | Some name -> $"{name}: {format parameter.Type}"
            | None -> format parameter.Type

        let parameters =
            [|
                for group in value.CurriedParameterGroups ->
                    $"""({group |> Seq.map parameterOf |> String.concat ", "})"""
            |]

        let given =
            file.Parsing.GetAllArgumentsForFunctionApplicationAtPosition found.Range.Start
            |> Option.defaultValue []

        {
            Overloads =
                [|
                    {
                        Label =
                            $"""{value.DisplayName} {String.concat " " parameters} : {format value.ReturnParameter.Type}"""
                        Summary = Describing.summaryOf value.XmlDoc
                        Parameters = parameters
                    }
                |]
            Argument =
                given
                |> List.filter (fun argument -> Position.posLt argument.End position)
                |> List.length
        })

let overloads (request: AboutPosition) (file: Checked) : OverloadsResult =
    let position =
        Position.mkPos request.Line (min (request.Column - 1) (lineOf file.Text request.Line).Length)

    methodOverloads file position
    |> Option.orElseWith (fun () -> curriedOverloads file position)
    |> Option.defaultValue { Overloads = [||]; Argument = 0 }
