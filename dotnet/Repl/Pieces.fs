/// Finds the `;;` that end submissions, which those in strings and comments do not.
module Fslive.Repl.Pieces

// The compiler marks its whole-text lexer as experimental. The line tokenizer's constructor differs between versions.
#nowarn "57"

open System
open System.Text.RegularExpressions
open FSharp.Compiler.Text
open FSharp.Compiler.Tokenization
open Fslive.Repl.Messages

let private conditional =
    Regex(@"^[ \t]*#(if|elif|else|endif)\b", RegexOptions.Multiline)

let private warningDirective =
    Regex(@"^[ \t]*#(nowarn|warnon)\b", RegexOptions.Multiline)

let private lineDirective =
    Regex(@"^[ \t]*#(line)?[ \t]*\d", RegexOptions.Multiline)

let private lastingDirective =
    Regex(@"^#((line)?[ \t]*\d+[ \t]*(@?""[^""]*"")?|(nowarn|warnon)([ \t]+""?(FS)?\d+""?)+)\s*(;;\s*)?(//.*)?$")

let private quitDirective = Regex(@"\G#(q|quit|exit)\b")

let private tokensOf (defines: string list) (code: string) : ResizeArray<FSharpToken> =
    let tokens = ResizeArray()
    // Some versions of the lexer obey #line, and would then report positions that are not in this text.
    let text =
        SourceText.ofString (lineDirective.Replace(code, fun found -> String(' ', found.Length)))

    let flags = FSharpLexerFlags.Compiling ||| FSharpLexerFlags.SkipTrivia

    try
        FSharpLexer.Tokenize(text, tokens.Add, conditionalDefines = defines, flags = flags)
    with _ ->
        // The rest becomes one piece, and evaluating it reports the error.
        ()

    tokens

/// The padding makes positions count from the start of the submitted text.
let padded (piece: Piece) : string =
    String('\n', piece.Line) + String(' ', piece.Column) + piece.Code

/// As `padded`, with the #line and #nowarn directives that come before the piece in its script.
let paddedIn (script: string) (piece: Piece) : string =
    let earlier =
        script.Split '\n'
        |> Seq.take piece.Line
        |> Seq.map (fun line ->
            if lastingDirective.IsMatch line then
                line.Replace(";;", "") + "\n"
            else
                "\n")

    String.concat "" earlier + padded { piece with Line = 0 }

/// A #quit ends the code. Left in, it would end the process, which a session shares with other clients.
let split (defines: string list) (code: string) : SplitResult =
    // This last `;;` is a token unless the code ends inside a string, a comment or a branch that is not taken.
    let text = code + "\n;;"

    let lineStarts =
        [|
            0
            for index in 0 .. text.Length - 1 do
                if text[index] = '\n' then
                    index + 1
        |]

    let offsetOf (position: pos) =
        min
            text.Length
            (lineStarts[Math.Clamp(position.Line - 1, 0, lineStarts.Length - 1)]
             + position.Column)

    let pieceOf (source: char[]) (start: int) (finish: int) =
        let found = Array.BinarySearch(lineStarts, start)
        let line = if found >= 0 then found else ~~~found - 1

        {
            Code = String(source, start, finish - start)
            Line = line
            Column = start - lineStarts[line]
        }

    let taken = text.ToCharArray()
    let pieces = ResizeArray()
    let mutable start = 0
    let mutable previousEnd = 0
    let mutable hasCode = false
    let mutable terminated = None
    let mutable hasQuit = false

    for token in tokensOf defines text do
        let first = max previousEnd (offsetOf token.Range.Start)
        let trivia = text.Substring(previousEnd, first - previousEnd)

        if conditional.IsMatch trivia then
            // An #if may span several pieces, so they get the branch that is taken and no conditions.
            let blanked (line: string) =
                if warningDirective.IsMatch line then
                    line
                else
                    String(' ', line.Length)

            (trivia.Split '\n' |> Array.map blanked |> String.concat "\n").CopyTo(0, taken, previousEnd, trivia.Length)

        if warningDirective.IsMatch trivia then
            hasCode <- true

        previousEnd <- max first (offsetOf token.Range.End)

        if token.Kind = FSharpTokenKind.Hash && quitDirective.IsMatch(text, first) then
            if hasCode && not hasQuit then
                pieces.Add(pieceOf taken start first)

            hasQuit <- true

        if token.Kind <> FSharpTokenKind.SemicolonSemicolon then
            hasCode <- true
        else
            if hasCode && not hasQuit then
                pieces.Add(pieceOf taken start (min first code.Length))

            if first > code.Length then
                terminated <- Some(not hasCode)

            start <- previousEnd
            hasCode <- false

    if terminated.IsNone && not hasQuit then
        pieces.Add(pieceOf (code.ToCharArray()) start code.Length)

    {
        Pieces = pieces.ToArray()
        Terminated = (terminated = Some true)
    }
