/// Finds the directives by which a script refers to other things.
module Fslive.Repl.Directives

open System
open System.IO
open System.Text.RegularExpressions
open FSharp.Compiler.CodeAnalysis
open FSharp.Compiler.Syntax
open FSharp.Compiler.Text
open Fslive.Repl.Messages

/// One argument of an #r, #i, #I or #load.
type Directive =
    {
        Name: string
        Value: string
        File: string
        Range: range
        /// Where the argument starts and ends in the text.
        Span: int * int
    }

let private anyDirective = Regex(@"#(r|reference|i|I|load)\b")

let literalOf (text: string) : string =
    "@\"" + text.Replace("\"", "\"\"") + "\""

/// Whether there can be any. It spares most code a second parse.
let mayBeIn (text: string) : bool =
    text.Contains '#' && anyDirective.IsMatch text

let findIn (checker: FSharpChecker) (defines: string list) (file: string) (text: string) : Directive list =
    let syntax = Syntax(checker, defines, text)

    [
        for declaration in syntax.Declarations do
            match declaration with
            | SynModuleDecl.HashDirective(ParsedHashDirective(name, arguments, range), _) ->
                for argument in arguments do
                    let found value =
                        {
                            Name = if name = "reference" then "r" else name
                            Value = value
                            File = file
                            Range = range
                            Span = syntax.OffsetOf argument.Range.Start, syntax.OffsetOf argument.Range.End
                        }

                    match argument with
                    | ParsedHashDirectiveArgument.String(value = value) -> found value
                    | ParsedHashDirectiveArgument.SourceIdentifier(constant = "__SOURCE_DIRECTORY__") ->
                        found (Path.GetDirectoryName file)
                    | _ -> ()
            | _ -> ()
    ]

/// A line for a dependency manager, as its key and the rest.
let (|ForManager|_|) (directive: Directive) : (string * string) option =
    match directive.Value.Split(':', 2, StringSplitOptions.TrimEntries) with
    | [| key; line |] when (directive.Name = "r" || directive.Name = "i") && key.Length > 1 -> Some(key, line)
    | _ -> None

let errorAt (directive: Directive) (code: string) (message: string) : Diagnostic =
    {
        File = directive.File
        Line = directive.Range.StartLine
        Column = directive.Range.StartColumn + 1
        EndLine = directive.Range.EndLine
        EndColumn = directive.Range.EndColumn + 1
        Severity = "error"
        Code = code
        Message = message
        Source = if code.StartsWith "FSL" then "fslive" else "compiler"
    }
