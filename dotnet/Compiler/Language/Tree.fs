/// The untyped syntax tree as plain nodes.
module Fslive.Compiler.Language.Tree

open System
open System.Globalization
open FSharp.Compiler.Syntax
open FSharp.Compiler.Text
open Fslive.Compiler
open Fslive.Compiler.Messages

/// What the parser derives from the rest, or notes for the debugger.
let private derived =
    set
        [
            "parsedData"
            "valData"
            "arity"
            "debugPoint"
            "qualifiedNameOfFile"
            "identifiers"
            "flags"
            "fileName"
        ]

let private rangeOf (syntax: obj) : Span option =
    match syntax with
    | :? SynBinding as binding -> Some binding.RangeOfBindingWithRhs
    | _ ->
        Parts.namedPartsOf syntax
        |> Seq.tryPick (fun (name, part) ->
            match part with
            | :? range as range when name.Equals("range", StringComparison.OrdinalIgnoreCase) -> Some range
            | _ -> None)
        |> Option.orElseWith (fun () ->
            match syntax with
            | :? SynExpr as expression -> Some expression.Range
            | :? SynPat as pattern -> Some pattern.Range
            | :? SynType as shape -> Some shape.Range
            | _ -> None)
    |> Option.map spanOf

let private literalOf (part: obj) : string option =
    match part with
    | :? bool as truth -> Some(if truth then "true" else "false")
    | :? IConvertible as plain -> Some(plain.ToString CultureInfo.InvariantCulture)
    | _ -> None

let read (tree: ParsedInput) : TreeResult =
    let nodes = ResizeArray<TreeNode>()

    let add parent kind (field: string) value span =
        nodes.Add
            {
                Parent = parent
                Kind = kind
                Field = if field = "" then None else Some field
                Value = value
                Span = span
            }

        nodes.Count - 1

    let rec visit (parent: int) (field: string) (syntax: obj) : unit =
        match syntax with
        | null -> ()
        // The daemon refuses a tree long before it is deep enough to be cut here.
        | _ when derived.Contains field || isStackFull () -> ()
        | :? Ident as name ->
            add parent "Ident" field (Some name.idText) (Some(spanOf name.idRange))
            |> ignore
        | :? SynIdent as SynIdent(ident = name) -> visit parent field name
        | :? SynLongIdent as name when not name.LongIdent.IsEmpty ->
            add parent "SynLongIdent" field (Some(Expressions.dotted name.LongIdent)) (Some(spanOf name.Range))
            |> ignore
        | :? SynConst as constant when not constant.IsMeasure ->
            add parent (Parts.kindOf constant) field (Seq.tryPick literalOf (Parts.partsOf constant)) None
            |> ignore
        | :? bool as truth when not truth -> ()
        | :? IConvertible -> add parent (syntax.GetType().Name) field (literalOf syntax) None |> ignore
        | :? SynExpr as (SynExpr.Sequential _ as sequence) ->
            visitSequence (add parent (Parts.kindOf sequence) field None (rangeOf sequence)) sequence
        | _ when Parts.isSyntax (syntax.GetType()) ->
            let node = add parent (Parts.kindOf syntax) field None (rangeOf syntax)

            for name, part in Parts.namedPartsOf syntax do
                visit node (if name.StartsWith "Item" then "" else name) part
        | _ -> Parts.partsOf syntax |> Seq.iter (visit parent field)

    // The parser nests a sequence as deep as it is long.
    and visitSequence (parent: int) (expression: SynExpr) : unit =
        match expression with
        | SynExpr.Sequential(expr1 = first; expr2 = rest) ->
            visit parent "exprs" first
            visitSequence parent rest
        | last -> visit parent "exprs" last

    visit -1 "" tree
    { Nodes = nodes.ToArray() }
