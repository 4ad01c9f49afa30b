namespace Fslive.Compiler.Language

open System.Threading
open FSharp.Compiler.CodeAnalysis
open FSharp.Compiler.Text
open Fslive.Compiler.Messages

/// One version of a source file.
[<NoEquality; NoComparison>]
type Text =
    {
        FileName: string
        Version: string
        Code: Lazy<ISourceText>
    }

/// A file whose types are known.
[<ReferenceEquality>]
type Checked =
    {
        Text: Text
        Parsing: FSharpParseFileResults
        Checking: FSharpCheckFileResults
    }

/// A file that is ready to be checked. While `Basis` and the text are the same, so is the result.
[<NoEquality; NoComparison>]
type Checkable =
    {
        Basis: obj
        Check: CancellationToken -> Checked
    }

[<AutoOpen>]
module Ranges =
    let spanOf (range: range) : Span =
        {
            Line = range.StartLine
            Column = range.StartColumn + 1
            EndLine = range.EndLine
            EndColumn = range.EndColumn + 1
        }

    /// Empty past the end of the file.
    let lineOf (text: Text) (line: int) : string =
        if line >= 1 && line <= text.Code.Value.GetLineCount() then
            text.Code.Value.GetLineString(line - 1)
        else
            ""
