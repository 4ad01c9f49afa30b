/// The declarations and calls of one file, from as much of it as parses.
module Fslive.Compiler.Outline

open System.IO
open System.Text.RegularExpressions
open System.Threading
open FSharp.Compiler.CodeAnalysis
open FSharp.Compiler.Diagnostics
open FSharp.Compiler.Syntax
open FSharp.Compiler.Text
open Fslive.Compiler.Expressions
open Fslive.Compiler.Messages
open Fslive.Compiler.Parts

/// What becomes of an expression's value.
type private Use =
    | ArgumentOrBody
    | Element
    | Other

let private attributeOf (attribute: SynAttribute) : AttributeUse =
    let settings, arguments =
        match bare attribute.ArgExpr with
        | SynExpr.Const(constant = SynConst.Unit) -> []
        | SynExpr.Tuple(exprs = several) -> several
        | one -> [ one ]
        |> List.partition (function
            | Infix("op_Equality", _, _) -> true
            | _ -> false)

    {
        Name = dotted attribute.TypeName.LongIdent
        Arguments = arguments |> List.map textOf |> Array.ofList
        Settings =
            [|
                for setting in settings do
                    match setting with
                    | Infix(_, Name name, SynExpr.Const(constant = SynConst.Bool true)) ->
                        { Name = name; Value = "true" }
                    | Infix(_, Name name, value) -> { Name = name; Value = textOf value }
                    | _ -> ()
            |]
    }

/// The identifier that a pattern binds, and the patterns of its parameters.
let rec (|Binds|_|) (pattern: SynPat) : (Ident * SynPat list) option =
    match pattern with
    | SynPat.Named(ident = SynIdent(ident = name)) -> Some(name, [])
    | SynPat.LongIdent(longDotId = name; argPats = parameters) ->
        List.tryLast name.LongIdent
        |> Option.map (fun last -> last, parameters.Patterns)
    | SynPat.Paren(pat = inner)
    | SynPat.Typed(pat = inner) -> (|Binds|_|) inner
    | _ -> None

let private nodesOf (tree: ParsedInput) (opaqueCalls: Regex option) : OutlineNode[] =
    let nodes = ResizeArray<OutlineNode>()

    let add parent kind name arguments (attributes: SynAttributes) usage (start: range) (whole: range) =
        nodes.Add
            {
                Parent = parent
                Kind = kind
                Name = name
                Arguments = Array.ofList arguments
                Attributes = attributes |> List.collect _.Attributes |> List.map attributeOf |> Array.ofList
                IsElement = (usage = Element)
                Line = start.StartLine
                EndLine = max start.StartLine whole.EndLine
            }

        nodes.Count - 1

    let rec visit (parent: int) (usage: Use) (syntax: obj) : unit =
        let declare kind name attributes (range: range) =
            visitParts (add parent kind (dotted name) [] attributes Other range range) Other syntax

        match syntax with
        | null
        | :? SynType
        | :? SynPat
        | :? SynAttributeList -> ()
        | _ when isStackFull () -> ()
        | :? SynExpr as expression -> opaqueCalls |> Option.iter (visitExpression parent usage expression)
        | :? SynModuleOrNamespace as SynModuleOrNamespace(
            longId = name; kind = kind; attribs = attributes; range = range) ->
            declare (if kind.IsModule then "module" else "namespace") name attributes range
        | :? SynModuleDecl as SynModuleDecl.NestedModule(moduleInfo = info; range = range) ->
            let (SynComponentInfo(attributes = attributes)) = info
            declare "module" (nameOf info) attributes range
        | :? SynTypeDefn as SynTypeDefn(typeInfo = info; range = range) ->
            let (SynComponentInfo(attributes = attributes)) = info
            declare "type" (nameOf info) attributes range
        | :? SynOpenDeclTarget as SynOpenDeclTarget.ModuleOrNamespace(longId = name; range = range) ->
            declare "open" name.LongIdent [] range
        | :? SynBinding as SynBinding(headPat = Binds(name, parameters); attributes = attributes; expr = body) ->
            let names =
                parameters
                |> List.map (function
                    | Binds(parameter, []) -> parameter.idText
                    | _ -> "")

            visit (add parent "binding" name.idText names attributes Other name.idRange body.Range) ArgumentOrBody body
        | _ -> visitParts parent usage syntax

    and nameOf (SynComponentInfo(longId = name)) = name

    and visitParts parent usage (syntax: obj) =
        for part in partsOf syntax do
            visit parent usage part

    and visitExpression parent usage (expression: SynExpr) (opaque: Regex) =
        let afterSubject (subject: SynExpr) (results: obj list) =
            visit parent Other subject
            results |> List.iter (visit parent usage)

        match bare expression with
        | Call(name, callee, arguments) ->
            let call =
                add parent "call" name (List.map textOf arguments) [] usage callee.Range expression.Range

            if not (opaque.IsMatch name) then
                arguments |> List.iter (visit call ArgumentOrBody)
        | Infix(_, left, right) -> [ left; right ] |> List.iter (visit parent usage)
        | SynExpr.Tuple(exprs = [ first; _ ]) when usage = Element && textOf first <> "\000\000" ->
            add parent "pair" "" [ textOf first ] [] usage first.Range expression.Range
            |> ignore

            visitParts parent Other (bare expression)
        | SynExpr.ArrayOrListComputed(expr = elements) ->
            visit parent (if usage = ArgumentOrBody then Element else Other) elements
        | SynExpr.YieldOrReturnFrom(expr = list) -> visit parent ArgumentOrBody list
        | SynExpr.Lambda(body = body) -> visit parent Other body
        | SynExpr.IfThenElse(ifExpr = subject; thenExpr = yes; elseExpr = no) -> afterSubject subject [ yes; no ]
        | SynExpr.Match(expr = subject; clauses = clauses) -> afterSubject subject [ clauses ]
        | SynExpr.ForEach(enumExpr = subject; bodyExpr = body) -> afterSubject subject [ body ]
        | other -> visitParts parent usage other

    match tree with
    | ParsedInput.ImplFile file -> visit -1 Other file.Contents
    | ParsedInput.SigFile _ -> ()

    nodes.ToArray()

let private checker = lazy FSharpChecker.Create()

let read (request: OutlineParams) : OutlineResult =
    // The compiler keeps a file's #line directives by its path, and a compile may be reading another text of it.
    let path = Path.Combine(request.Path, Path.GetFileName request.Path)

    let options =
        { FSharpParsingOptions.Default with
            SourceFiles = [| path |]
            ConditionalDefines = List.ofArray request.Defines
            LangVersionText = request.LanguageVersion
            IsExe = true
        }

    let parsing =
        checker.Value.ParseFile(path, SourceText.ofString request.Text, options, cache = false)
        |> runHere CancellationToken.None

    {
        Nodes = nodesOf parsing.ParseTree (request.OpaqueCalls |> Option.map Regex)
        ErrorLines =
            parsing.Diagnostics
            |> Array.filter (fun diagnostic -> diagnostic.Severity = FSharpDiagnosticSeverity.Error)
            |> Array.map _.StartLine
    }
