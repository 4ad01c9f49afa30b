/// Takes a piece apart, so that what it defined can be defined again without running its statements.
module Fslive.Repl.Outline

open System
open FSharp.Compiler.CodeAnalysis
open FSharp.Compiler.Syntax
open Fslive.Repl.Messages

let rec private namesIn (pattern: SynPat) : string list =
    match pattern with
    | SynPat.Named(ident = SynIdent(name, _)) -> [ name.idText ]
    | SynPat.Paren(pat = inner)
    | SynPat.Typed(pat = inner)
    | SynPat.Attrib(pat = inner) -> namesIn inner
    | SynPat.As(lhsPat = left; rhsPat = right)
    | SynPat.ListCons(lhsPat = left; rhsPat = right) -> namesIn left @ namesIn right
    | SynPat.Tuple(elementPats = parts)
    | SynPat.ArrayOrList(elementPats = parts)
    | SynPat.Ands(pats = parts) -> List.collect namesIn parts
    | SynPat.LongIdent(longDotId = name; argPats = SynArgPats.Pats []) -> [ (List.last name.LongIdent).idText ]
    | SynPat.LongIdent(argPats = arguments) -> List.collect namesIn arguments.Patterns
    | SynPat.Record(fieldPats = fields) -> fields |> List.collect (fun field -> namesIn field.Pattern)
    | _ -> []

let private (|Function|Values|) (SynBinding(headPat = head)) =
    match head with
    | SynPat.LongIdent(longDotId = name; argPats = SynArgPats.Pats(_ :: _)) ->
        Function (List.last name.LongIdent).idText
    | pattern -> Values(namesIn pattern)

let private namesOf (binding: SynBinding) =
    match binding with
    | Function name -> [ name ]
    | Values names -> names

let private isStatement (declaration: SynModuleDecl) =
    match declaration with
    | SynModuleDecl.Expr _ -> true
    | SynModuleDecl.Let(bindings = bindings) -> List.isEmpty (List.collect namesOf bindings)
    | _ -> false

let rec private leavesOf (declaration: SynModuleDecl) : SynModuleDecl list =
    match declaration with
    | SynModuleDecl.NestedModule(decls = inner) -> List.collect leavesOf inner
    | leaf -> [ leaf ]

let private hasValues (declaration: SynModuleDecl) =
    match declaration with
    | SynModuleDecl.Let(bindings = bindings) ->
        bindings
        |> List.exists (function
            | Values(_ :: _) -> true
            | _ -> false)
    | _ -> false

let private nameOf (SynComponentInfo(longId = path)) = (List.last path).idText

let private describe (declaration: SynModuleDecl) : (string * string list) option =
    match declaration with
    | _ when isStatement declaration -> None
    | SynModuleDecl.Let(bindings = bindings) -> Some("let", List.collect namesOf bindings)
    | SynModuleDecl.NestedModule(moduleInfo = info) ->
        Some(
            (if List.exists hasValues (leavesOf declaration) then
                 "computing"
             else
                 "other"),
            [ nameOf info ]
        )
    | SynModuleDecl.Types(typeDefns = types) ->
        Some("other", [ for SynTypeDefn(typeInfo = info) in types -> nameOf info ])
    | SynModuleDecl.HashDirective(ParsedHashDirective(ident = "load"), _) -> Some("computing", [])
    | SynModuleDecl.HashDirective(ParsedHashDirective(ident = "r" | "reference" | "I" | "i" | "time"), _) ->
        Some("other", [])
    | SynModuleDecl.HashDirective _ -> None
    | _ -> Some("other", [])

let partsOf (checker: FSharpChecker) (defines: string list) (piece: Piece) : Part[] =
    let text = Pieces.padded piece
    let syntax = Syntax(checker, defines, text)
    let declarations, offsetOf = syntax.Declarations, syntax.OffsetOf
    let source = text.ToCharArray()

    let statements = declarations |> List.collect leavesOf |> List.filter isStatement

    // A module's statements become `()`, which keeps every position and leaves no module empty.
    for statement in statements do
        let first, last = offsetOf statement.Range.Start, offsetOf statement.Range.End

        if last - first >= 2 && source[first + 1] <> '\n' then
            for index in first .. last - 1 do
                if source[index] <> '\n' then
                    source[index] <- ' '

            "()".CopyTo(0, source, first, 2)

    let partOf (code: string) (declaration: SynModuleDecl) (kind: string, names: string list) =
        let range = declaration.Range

        {
            Kind = kind
            Names = Array.ofList names
            Piece =
                {
                    Code = code[offsetOf range.Start .. offsetOf range.End - 1]
                    Line = range.StartLine - 1
                    Column = range.StartColumn
                }
        }

    let withoutStatements = String source

    [|
        for declaration in declarations do
            yield!
                describe declaration
                |> Option.map (partOf withoutStatements declaration)
                |> Option.toList

        for statement in statements do
            partOf text statement ("statement", [])
    |]
