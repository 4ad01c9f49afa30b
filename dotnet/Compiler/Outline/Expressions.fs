/// Reads the shapes of expressions. Fields are matched by name, since each compiler version adds some.
module Fslive.Compiler.Expressions

open System.Text.RegularExpressions
open FSharp.Compiler.Syntax

let dotted (parts: Ident list) : string =
    parts |> List.map _.idText |> String.concat "."

let rec bare (expression: SynExpr) : SynExpr =
    match expression with
    | SynExpr.Paren(expr = inner)
    | SynExpr.Typed(expr = inner)
    | SynExpr.TypeApp(expr = inner) -> bare inner
    | _ -> expression

let (|Name|_|) (expression: SynExpr) : string option =
    match bare expression with
    | SynExpr.Ident name -> Some name.idText
    | SynExpr.LongIdent(longDotId = name) -> Some(dotted name.LongIdent)
    | _ -> None

let (|Infix|_|) (expression: SynExpr) : (string * SynExpr * SynExpr) option =
    match bare expression with
    | SynExpr.App(funcExpr = SynExpr.App(isInfix = true; funcExpr = Name operator; argExpr = left); argExpr = right) ->
        Some(operator, left, right)
    | _ -> None

/// A named function and its arguments, however they are piped to it.
let (|Call|_|) (expression: SynExpr) : (string * SynExpr * SynExpr list) option =
    let rec gather arguments expression =
        match bare expression with
        | Infix("op_PipeLeft", callee, argument)
        | Infix("op_PipeRight", argument, callee) -> gather (argument :: arguments) callee
        | Infix _ -> None
        | SynExpr.App(funcExpr = callee; argExpr = argument) -> gather (argument :: arguments) callee
        | Name name as callee -> Some(name, callee, arguments)
        | _ -> None

    gather [] expression

let private unknown (variable: string) = "\000" + variable + "\000"

let private formatSpecifier = Regex @"%[-+0 ]*\d*(?:\.\d+)?[a-zA-Z%]"

/// What a string expression gives, with its unknown parts marked as the protocol says.
let rec textOf (expression: SynExpr) : string =
    match bare expression with
    | _ when isStackFull () -> unknown ""
    | SynExpr.Const(constant = SynConst.String(text = text)) -> text
    | SynExpr.InterpolatedString(contents = parts) ->
        parts
        |> List.map (function
            | SynInterpolatedStringPart.String(value = text) -> formatted text (fun () -> "")
            | SynInterpolatedStringPart.FillExpr(fillExpr = fill) -> textOf fill)
        |> String.concat ""
    | Infix("op_Addition", left, right) -> textOf left + textOf right
    | Name variable -> unknown variable
    | Call("nameof", _, [ Name name ]) -> name.Substring(name.LastIndexOf '.' + 1)
    | Call("sprintf", _, format :: values) ->
        let remaining = (Seq.map textOf values).GetEnumerator()

        formatted (textOf format) (fun () ->
            if remaining.MoveNext() then
                remaining.Current
            else
                unknown "")
    | _ -> unknown ""

and private formatted (format: string) (next: unit -> string) : string =
    formatSpecifier.Replace(format, fun (found: Match) -> if found.Value = "%%" then "%" else next ())
