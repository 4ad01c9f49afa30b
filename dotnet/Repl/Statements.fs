namespace Fslive.Repl

open System.Text.RegularExpressions
open FSharp.Compiler.Diagnostics
open FSharp.Compiler.Interactive.Shell
open FSharp.Compiler.Symbols
open FSharp.Compiler.Syntax
open FSharp.Compiler.Text
open Fslive.Repl.Messages

/// What the type checker makes of some code. Places are lines and columns.
type private Reading =
    {
        Types: Map<int * int, string>
        Errors: Set<int * int>
        /// Pairs of lines that cannot be in different submissions.
        Ties: (int * int) list
    }

/// Divides a script into the smallest submissions that mean what they do in the whole. A statement stays with a later
/// one that settles its types, uses its private names, or adds members to its type.
type Statements(defines: string list) =
    let mutable whole: (Piece * Reading) option = None

    let read (fsi: FsiEvaluationSession) (piece: Piece) (declarations: SynModuleDecl list) =
        let _, checking, _ = fsi.ParseAndCheckInteraction(Pieces.padded piece)
        let uses = checking.GetAllUsesOfAllSymbolsInFile() |> List.ofSeq

        let types =
            [
                for declaration in declarations do
                    match declaration with
                    | SynModuleDecl.Types(typeDefns = types) ->
                        for SynTypeDefn(typeInfo = SynComponentInfo(longId = path); range = range) in types do
                            (List.last path).idText, range.StartLine
                    | _ -> ()
            ]

        {
            Types =
                Map
                    [
                        for found in uses do
                            match found.Symbol with
                            | :? FSharpMemberOrFunctionOrValue as value when found.IsFromDefinition ->
                                match value.FullTypeSafe with
                                | Some full ->
                                    (found.Range.StartLine, found.Range.StartColumn),
                                    // Submissions are numbered, and so are the types that are still open.
                                    Regex.Replace(
                                        full.Format FSharpDisplayContext.Empty,
                                        @"FSI_\d+\.|Stdin\.|(?<='_?\??)\w+",
                                        ""
                                    )
                                | None -> ()
                            | _ -> ()
                    ]
            Errors =
                Set
                    [
                        for found in checking.Diagnostics do
                            if found.Severity = FSharpDiagnosticSeverity.Error then
                                found.StartLine, found.StartColumn
                    ]
            Ties =
                [
                    for found in uses do
                        match found.Symbol.DeclarationLocation with
                        | Some declared when declared.FileName = found.FileName && found.Symbol.Accessibility.IsPrivate ->
                            declared.StartLine, found.Range.StartLine
                        | _ -> ()
                    for _, namesakes in List.groupBy fst types do
                        snd namesakes.Head, snd (List.last namesakes)
                ]
        }

    let isDirective (declaration: SynModuleDecl) = declaration.IsHashDirective

    /// `followsSuccess`: the piece is the rest that the last call gave, and its statement has been evaluated.
    member _.Next(fsi: FsiEvaluationSession, piece: Piece, followsSuccess: bool) : NextStatementResult =
        let text = Pieces.padded piece
        let syntax = Syntax(fsi.InteractiveChecker, defines, text)
        let declarations = Array.ofList syntax.Declarations
        let start = Position.mkPos (piece.Line + 1) piece.Column

        // A cut is made at the start of a line, so that the rest keeps its indentation and its comments.
        let cutAfter (count: int) =
            Position.mkPos (declarations[count - 1].Range.EndLine + 1) 0

        let canCutAfter (count: int) =
            count = declarations.Length
            || not declarations[count - 1].IsAttributes
               && declarations[count].Range.StartLine > declarations[count - 1].Range.EndLine
               && not (
                   text[syntax.OffsetOf declarations[count - 1].Range.End .. syntax.OffsetOf(cutAfter count)].Contains
                       "(*"
               )

        let first (count: int) =
            if count = declarations.Length then
                piece
            else
                syntax.PieceAt(start, syntax.OffsetOf(cutAfter count))

        let divided (count: int) =
            {
                Statement = first count
                Rest =
                    if count = declarations.Length then
                        None
                    else
                        Some(syntax.PieceAt(cutAfter count, text.Length))
            }

        let cutsFrom (least: int) =
            seq { least .. declarations.Length } |> Seq.filter canCutAfter

        let leading (belongs: SynModuleDecl -> bool) =
            declarations |> Seq.takeWhile belongs |> Seq.length

        if declarations.Length < 2 then
            divided declarations.Length
        elif isDirective declarations[0] then
            whole <- None
            divided (Seq.head (cutsFrom (leading isDirective)))
        else
            // As in F# Interactive, a directive ends what is checked together.
            let run = Seq.head (cutsFrom (leading (isDirective >> not)))

            let reading =
                match whole with
                | Some(rest, known) when followsSuccess && rest = piece -> known
                | _ -> read fsi (first run) (List.ofArray declarations[.. run - 1])

            let standsAlone (count: int) =
                let cut = (cutAfter count).Line

                reading.Ties |> List.forall (fun (early, late) -> early >= cut || late < cut)
                && (let alone = read fsi (first count) []

                    alone.Errors.IsSubsetOf reading.Errors
                    && (not alone.Errors.IsEmpty
                        || alone.Types
                           |> Map.forall (fun place own -> reading.Types.TryFind place |> Option.forall ((=) own))))

            let result =
                cutsFrom 1
                |> Seq.find (fun count -> count = run || standsAlone count)
                |> divided

            whole <- result.Rest |> Option.map (fun rest -> rest, reading)
            result
